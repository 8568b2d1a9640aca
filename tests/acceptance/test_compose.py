"""docker-compose.yml as Compose itself reads it. Its commands run as plain processes: the tests have no Docker."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import pytest
from uv import find_uv_bin

from lotwise.store.private.binaries import install_package
from tests.cluster import PASSWORD, Cluster, redis_server, wait_for
from tests.support import ROOT, SHORT, stored


def compose_config(**variables):
    program = install_package("docker-compose", 5, "Docker Compose") / "docker-compose"
    command = [program, "--env-file", os.devnull, "config", "--format", "json"]
    return subprocess.run(command, cwd=ROOT, env=variables, capture_output=True, text=True)


@pytest.fixture(scope="module")
def services():
    result = compose_config(POSTGRES_PASSWORD=PASSWORD)
    assert (result.returncode, result.stderr) == (0, "")
    return json.loads(result.stdout)["services"]


def test_there_is_no_built_in_password():
    refused = compose_config()
    assert refused.returncode and "POSTGRES_PASSWORD" in refused.stderr
    services = json.loads(compose_config(POSTGRES_PASSWORD="one-1", REDIS_PASSWORD="two-2").stdout)["services"]
    assert services["redis"]["command"][-1] == "two-2" and "one-1" not in json.dumps(services["redis"])
    assert services["worker"]["environment"]["LOTWISE_BROKER_URL"] == "redis://:two-2@redis:6379/0"
    assert services["worker"]["environment"]["PGPASSWORD"] == "one-1"


def test_the_workers_may_have_a_login_of_their_own():
    variables = {"REDIS_PASSWORD": "two-2", "WORKER_USER": "worker", "WORKER_PASSWORD": "three-3"}
    services = json.loads(compose_config(POSTGRES_PASSWORD="one-1", **variables).stdout)["services"]
    worker, scheduler = (services[name]["environment"] for name in ("worker", "scheduler"))
    assert worker["LOTWISE_DATABASE_URL"].startswith("postgresql://worker@") and worker["PGPASSWORD"] == "three-3"
    assert "one-1" not in json.dumps(worker) and scheduler["PGPASSWORD"] == "one-1"


def test_the_shape_is_fit_for_production(services):
    assert {port["host_ip"] for service in services.values() for port in service.get("ports", [])} == {"127.0.0.1"}
    for name in ("postgres", "redis", "scheduler", "worker"):
        assert services[name]["healthcheck"]["test"] and services[name]["restart"] == "unless-stopped"
    assert not services["worker"].keys() & {"ports", "container_name"}, "these would keep it from scaling"
    assert services["postgres"]["volumes"][0]["type"] == "volume"
    assert re.findall(r"^USER (\w+)", (ROOT / "Dockerfile").read_text(), re.MULTILINE) == ["lotwise"]


def test_the_scheduler_works_in_a_lasting_folder_that_its_user_owns(services):
    def outbox(scheduler):
        (volume,) = (each for each in scheduler["volumes"] if each["target"] == scheduler["working_dir"])
        assert not volume.get("read_only")
        return volume["type"], volume["source"]

    assert outbox(services["scheduler"]) == ("volume", "outbox"), "Docker would make a host's folder for root alone"
    as_root = (ROOT / "Dockerfile").read_text().partition("\nUSER ")[0]
    assert f"--owner lotwise {services['scheduler']['working_dir']}" in as_root
    chosen = compose_config(POSTGRES_PASSWORD=PASSWORD, LOTWISE_OUTBOX="/srv/to-erp")
    assert outbox(json.loads(chosen.stdout)["services"]["scheduler"]) == ("bind", "/srv/to-erp")


def test_the_files_that_the_image_copies_make_a_whole_package(tmp_path):
    allowed = re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    copies = [line.split()[:-1] for line in re.findall(r"^COPY (?!--)(.+)", (ROOT / "Dockerfile").read_text(), re.M)]
    assert sorted(name for names in copies for name in names) == sorted(allowed)
    subprocess.run(["cp", "-RP", *allowed, tmp_path], cwd=ROOT, check=True)
    subprocess.run([find_uv_bin(), "build", "--wheel", "--quiet"], cwd=tmp_path, check=True)
    with ZipFile(*tmp_path.glob("dist/*.whl")) as wheel:
        needed = {"lotwise/workers/worker.py", "lotwise/sql/views/runs.sql", "lotwise/migrations/env.py"}
        assert needed <= set(wheel.namelist())
        (licence,) = (name for name in wheel.namelist() if name.endswith(".dist-info/licenses/LICENSE"))
        assert wheel.read(licence) == (ROOT / "LICENSE").read_bytes()


def test_its_commands_and_health_checks_bring_up_a_site_that_tunes(services, database, lotwise, monkeypatch, tmp_path):
    cluster = Cluster(tmp_path, redis_command=services["redis"]["command"])
    programs = os.pathsep.join(str(Path(program).parent) for program in (sys.executable, redis_server()))
    monkeypatch.setenv("PATH", programs, prepend=os.pathsep)

    def environment(name):
        """With the addresses of the test's servers for those of the containers."""
        given = services[name]["environment"] | {"LOTWISE_DATABASE_URL": database}
        return {key: value.replace("@redis:6379", f"@127.0.0.1:{cluster.port}") for key, value in given.items()}

    def is_healthy(name):
        _, program, *arguments = services[name]["healthcheck"]["test"]
        address = ["-p", str(cluster.port)] if name == "redis" else []
        return cluster.spawn([program, *address, *arguments], environment(name)).wait() == 0

    with cluster:
        assert is_healthy("redis")
        assert cluster.spawn(services["migrate"]["command"], environment("migrate")).wait() == 0
        assert not is_healthy("worker") and not is_healthy("scheduler")
        names = ("scheduler", "worker", "worker")
        started = [cluster.spawn(services[name]["command"], environment(name)) for name in names]
        wait_for(lambda: all(map(cluster.is_ready, started)), 120)
        assert is_healthy("worker") and is_healthy("scheduler")

        lotwise.json("import", "example:ps1", "--plant", "ps1")
        local = lotwise.json("tune", "ps1", *SHORT)
        monkeypatch.setenv("LOTWISE_BROKER_URL", environment("scheduler")["LOTWISE_BROKER_URL"])
        remote = lotwise.json("tune", "ps1", *SHORT)
        assert remote["on_workers"] and stored(lotwise, remote["run"]) == stored(lotwise, local["run"])
