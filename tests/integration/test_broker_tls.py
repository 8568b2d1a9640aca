"""A real Redis, whose certificate is for localhost and comes from an authority of the test's own."""

import shutil
import subprocess

import pytest

from lotwise.errors import LotwiseError
from lotwise.workers.app import START_NIGHT, make_app, send
from lotwise.workers.broker import queued_messages
from tests.cluster import LOTWISE, PASSWORD, REDIS, Cluster, free_port, wait_for
from tests.support import TINY

pytestmark = pytest.mark.skipif(not shutil.which("openssl"), reason="OpenSSL makes the certificates")


def certify(folder, name, *options):
    key = ("-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", f"{name}.key")
    command = ["openssl", "req", "-x509", *key, "-subj", f"/CN={name}", "-out", f"{name}.pem", *options]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


class TlsCluster(Cluster):
    def __init__(self, folder):
        certify(folder, "ca", "-addext", "keyUsage=keyCertSign")
        certify(folder, "redis", "-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "subjectAltName=DNS:localhost")
        self.authority, self.tls_port = folder / "ca.pem", free_port()
        files = ("--tls-cert-file", "redis.pem", "--tls-key-file", "redis.key")
        super().__init__(folder, (*REDIS, *files, "--tls-port", str(self.tls_port), "--tls-auth-clients", "no"))

    def tls_url(self, host, query):
        return f"rediss://:{PASSWORD}@{host}:{self.tls_port}/0?{query.format(ca=self.authority)}"


@pytest.fixture
def cluster(tmp_path):
    with TlsCluster(tmp_path) as cluster:
        yield cluster


@pytest.mark.parametrize(
    ("host", "query", "cause"),
    [
        ("localhost", "", "unable to get local issuer"),
        ("localhost", "ssl_cert_reqs=REQUIRED", "unable to get local issuer"),
        ("127.0.0.1", "ssl_ca_certs={ca}", "not valid for '127.0.0.1'"),
    ],
)
def test_an_unknown_authority_or_another_hosts_certificate_is_refused(cluster, monkeypatch, host, query, cause):
    monkeypatch.setattr("kombu.utils.functional.sleep", lambda seconds: None)  # between its tries
    monkeypatch.setenv("LOTWISE_BROKER_URL", cluster.tls_url(host, query))
    for use in (lambda: send(make_app(), START_NIGHT, 1), queued_messages):
        with pytest.raises(LotwiseError, match=cause) as refusal:
            use()
        assert PASSWORD not in str(refusal.value)
    assert not cluster.client.keys()


@pytest.mark.parametrize(("host", "query"), [("localhost", "ssl_ca_certs={ca}"), ("127.0.0.1", "ssl_cert_reqs=none")])
def test_the_url_may_name_an_authority_or_waive_the_check(cluster, monkeypatch, host, query):
    monkeypatch.setenv("LOTWISE_BROKER_URL", cluster.tls_url(host, query))
    send(make_app(), START_NIGHT, 1)
    assert queued_messages() == 1


def test_only_the_worker_that_trusts_the_certificate_joins_a_run(cluster, small_plant, lotwise, monkeypatch):
    monkeypatch.setenv("LOTWISE_BROKER_URL", cluster.tls_url("localhost", ""))
    doubter = cluster.spawn([*LOTWISE, "worker"])
    monkeypatch.setenv("SSL_CERT_FILE", str(cluster.authority))
    services = [cluster.spawn([*LOTWISE, role]) for role in ("scheduler", "worker")]
    wait_for(lambda: all(map(cluster.is_ready, services)), 120)
    wait_for(lambda: cluster.is_ready(doubter) or "certificate verify failed" in cluster.log(doubter), 120)
    assert lotwise.json("tune", "small", *TINY)["on_workers"]
    assert len(lotwise.json("status")["workers"]) == 1 and PASSWORD not in cluster.log()
