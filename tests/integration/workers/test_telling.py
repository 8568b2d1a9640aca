from tests.cluster import wait_for
from tests.support import SHORT, YEARLY, let_years_pass


def test_of_two_schedulers_one_tells_a_night_and_tries_again(site, lotwise, mail_server):
    site.staff(schedulers=2)
    mail_server.refused.add("head@example.com")
    added = lotwise.json("notify", "add", "small", "--url", mail_server.url, "--to", "head@example.com")
    try:
        lotwise.json("schedule", "add", "small", *YEARLY, *SHORT)
        let_years_pass(lotwise, 1)
        wait_for(lambda: "was not told of the proposals" in site.log(), 180)
        mail_server.refused.clear()
        lotwise.json("sql", "--write", "UPDATE notifications SET next_try_at = now()")
        wait_for(lambda: lotwise.json("notify", "list")[0]["last_sent_at"])
    finally:
        lotwise.json("notify", "remove", added["recipient"])
    (mail,) = mail_server.mails
    assert [name.rpartition(".")[2] for name in mail.files] == ["xlsx", "html"]
