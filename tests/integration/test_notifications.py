"""A night tells people, on a real mail server and a real HTTP server."""

import base64
import io
import logging
import shlex
import shutil
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest
import requests
from apprise.plugins.slack import NotifySlack
from python_calamine import CalamineWorkbook

from lotwise.notifications import messages
from lotwise.notifications.telling import WAITS, tell
from lotwise.runs.schedules import run_nights_here, start_due_nights
from lotwise.store.database import connect
from lotwise.store.notifications import nights_to_tell
from tests.inboxes import MAIL_PASSWORD
from tests.support import SHORT, TESTS, YEARLY, codes, let_years_pass, write_folder

TOKEN = "s3cr3tT0k3n"
STATES = "SELECT recipient_id, event, status, tries FROM analytics.notifications ORDER BY run_id, 1, 2"
pytestmark = pytest.mark.usefixtures("exports_settle_at_once")


@pytest.fixture
def plant(small_plant, lotwise):
    """P01 makes, P02 buys, and P03 has only an item that is never planned."""
    for item, planner in {"007": "P01", "STEEL": "P02", "BOX": "P02", "GLUE": "P03"}.items():
        lotwise.json("item", "set", "small", item, "--planner", planner)
    lotwise.json("schedule", "add", "small", *YEARLY, *SHORT, "--import", small_plant, "--max-change", "off")
    return small_plant


@pytest.fixture
def broken(plant):
    """Its nights fail at once."""
    write_folder(plant, bom="parent,component,quantity\n007,<b>NOTHING</b>,1\n")
    return plant


@pytest.fixture
def by_mail(lotwise, mail_server):
    def add(name, *options, plant="small"):
        return lotwise.json("notify", "add", plant, "--url", mail_server.url, "--to", f"{name}@example.com", *options)

    return add


@pytest.fixture
def by_webhook(lotwise, webhook, monkeypatch):
    monkeypatch.setenv("HOOK_URL", f"json://{webhook.host}/{TOKEN}")
    return lambda *options: lotwise.json("notify", "add", "small", "--url-env", "HOOK_URL", *options)


@pytest.fixture
def log(caplog):
    """All that a program would see which logs everything. `caplog` itself also hears loggers that are cut off."""
    caplog.set_level(logging.DEBUG)
    text = io.StringIO()
    handler = logging.StreamHandler(text)
    handler.addFilter(lambda record: record.name != "mail.log")  # the mail server's own
    logging.root.addHandler(handler)
    yield text
    logging.root.removeHandler(handler)


def night(lotwise):
    let_years_pass(lotwise, 1)
    return lotwise("schedule", "run")


def states(lotwise):
    return [tuple(row.values()) for row in lotwise.json("sql", STATES)]


def let_the_wait_pass(lotwise):
    lotwise.json("sql", "--write", "UPDATE notifications SET next_try_at = now()")


def items_in(workbook):
    book = CalamineWorkbook.from_filelike(io.BytesIO(workbook))
    cells = {cell for name in book.sheet_names for row in book.get_sheet_by_name(name).to_python() for cell in row}
    return cells & {"007", "STEEL", "BOX", "GLUE"}


def test_each_planner_gets_their_own_changes_once(plant, lotwise, by_mail, mail_server):
    by_mail("p01", "--planner", "P01")
    by_mail("p03", "--planner", "P03")
    by_mail("head")
    by_mail("admin", "--on", "failure")
    assert night(lotwise).status == 0
    assert lotwise("schedule", "run") == (0, "", "")

    own, whole = mail_server.mails
    assert (own.to, whole.to) == (["p01@example.com"], ["head@example.com"])
    assert own.subject.endswith("to review in small for planner P01 (run 1)")
    assert list(own.files) == ["lotwise-small-run-1-P01.xlsx", "lotwise-small-run-1-P01.html"]
    assert items_in(own.files["lotwise-small-run-1-P01.xlsx"]) == {"007"}
    assert items_in(whole.files["lotwise-small-run-1.xlsx"]) > {"007"}
    assert b"small, run 1" in whole.files["lotwise-small-run-1.html"]
    assert states(lotwise) == [
        (1, "proposals", "sent", 1),
        (2, "proposals", "empty", 1),
        (3, "failure", "empty", 1),
        (3, "proposals", "sent", 1),
        (4, "failure", "empty", 1),
    ]
    assert [bool(each["last_sent_at"]) for each in lotwise.json("notify", "list")] == [True, False, True, False]


def test_nothing_is_sent_of_earlier_nights_or_of_other_runs(plant, lotwise, by_mail, mail_server):
    night(lotwise)
    by_mail("head")
    assert lotwise.json("tune", "small", *SHORT)["verdict"] == "change"
    assert lotwise("schedule", "run") == (0, "", "")
    assert mail_server.mails == states(lotwise) == []


def test_a_webhook_gets_the_files_too(plant, lotwise, by_webhook, webhook):
    by_webhook("--match", "00*")
    night(lotwise)
    (post,) = webhook.posts
    workbook, report = post["attachments"]
    assert items_in(base64.b64decode(workbook["base64"])) == {"007"} and report["mimetype"] == "text/html"


def test_files_that_are_too_large_are_left_to_commands(plant, lotwise, by_mail, mail_server, monkeypatch, tmp_path):
    monkeypatch.setattr(messages, "MAX_ATTACHED_BYTES", 1000)
    monkeypatch.chdir(tmp_path)
    by_mail("p01", "--planner", "P01", "--match", "0*")
    night(lotwise)
    (mail,) = mail_server.mails
    commands = [shlex.split(line)[1:] for line in mail.body.splitlines() if line.startswith("lotwise ")]
    assert not mail.files and [command[0] for command in commands] == ["review", "report", "review"]
    assert [lotwise(*command).status for command in commands] == [0, 0, 0]


def test_a_failed_night_is_told_once_and_its_proposals_when_it_is_resumed(broken, lotwise, by_mail, mail_server):
    by_mail("head")
    by_mail("p01", "--planner", "P01")
    assert night(lotwise).status == 1
    (mail,) = mail_server.mails
    assert (mail.to, mail.subject) == (["head@example.com"], "Lotwise: the night failed in small (run 1)")
    assert "<b>NOTHING</b>" in mail.body and "lotwise run resume 1" in mail.body

    assert lotwise("run", "resume", 1).status == 1
    lotwise("schedule", "run")
    assert len(mail_server.mails) == 1

    write_folder(broken, bom="parent,component,quantity\n007,STEEL,1.5\n007,BOX,1\n007,GLUE,0.1\n")
    lotwise.json("run", "resume", 1)
    lotwise("schedule", "run")
    assert ["to review" in mail.subject for mail in mail_server.mails] == [False, True, True]


def test_a_failed_push_is_told(plant, lotwise, by_mail, mail_server, webhook):
    lotwise.json("approve", lotwise.json("tune", "small", *SHORT)["run"])
    erp = ("--erp", "sap", "--url", f"http://{webhook.host}", "--user", "u", "--site", "1", "--secret-env", "UNSET")
    lotwise.json("connection", "add", "small", *erp)
    lotwise.json("schedule", "add", "small", *YEARLY, *SHORT, "--push")
    by_mail("admin", "--on", "failure")
    night(lotwise)
    (mail,) = mail_server.mails
    assert mail.subject == "Lotwise: a push failed in small (run 2)"
    assert "UNSET is not set" in mail.body and "lotwise push 1" in mail.body


def test_an_outgoing_set_that_is_held_back_is_told(database, lotwise, by_mail, mail_server, tmp_path):
    folder = shutil.copytree(TESTS / "plants" / "two-buffers", tmp_path / "erp")
    lotwise.json("import", folder, "--plant", "p")
    lotwise.json("approve", lotwise.json("tune", "p", *SHORT)["run"])
    lotwise.json("item", "set", "p", "FG", "--tardiness-cost", 100_000)
    lotwise.json("schedule", "add", "p", *YEARLY, *SHORT)
    by_mail("admin", "--on", "failure", plant="p")
    night(lotwise)
    (mail,) = mail_server.mails
    assert "approved changes are held back" in mail.subject and "lotwise outgoing p" in mail.body


def test_of_many_who_tell_at_once_one_does(broken, lotwise, by_mail, mail_server, connection):
    by_mail("head")
    let_years_pass(lotwise, 1)
    start_due_nights(connection, on_workers=False)
    assert list(run_nights_here(connection)) == [1]

    def race(_):
        with connect() as own:
            return [tell(own, run_id) for run_id in nights_to_tell(own)]

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(race, range(6)))
    assert len(mail_server.mails) == 1


def test_a_failed_delivery_spares_the_night_and_is_tried_again(plant, lotwise, by_webhook, webhook, by_mail):
    by_webhook("--on", "proposals")
    by_mail("head", "--on", "proposals")
    webhook.status = 503
    first = night(lotwise)
    assert first.status == 0 and "Recipient 1, $HOOK_URL, was not told of the proposals of run 1" in first.err
    assert states(lotwise) == [(1, "proposals", "waiting", 1), (2, "proposals", "sent", 1)]
    assert codes(lotwise.document("status")) == {"notification_failed"} and "503" in lotwise("status").err

    webhook.status = 200
    assert lotwise("schedule", "run") == (0, "", "")
    assert len(webhook.posts) == 1 and lotwise.json("status")["ok"]


def test_tries_slow_down_and_end(broken, lotwise, by_webhook, webhook):
    by_webhook()
    webhook.status = 302  # To follow it would lose the message, and get a 200.
    night(lotwise)
    for _ in range(3):
        lotwise("schedule", "run")
    assert states(lotwise) == [(1, "failure", "waiting", 2)]
    for _ in WAITS:
        let_the_wait_pass(lotwise)
        lotwise("schedule", "run")
    assert states(lotwise) == [(1, "failure", "failed", 10)] and "It is not tried again" in lotwise("status").err

    webhook.status = 200
    night(lotwise)
    assert len(webhook.posts) == 1 and "notification_failed" not in codes(lotwise.document("status"))


def test_a_test_that_arrives_ends_the_wait(broken, lotwise, by_webhook, webhook):
    by_webhook()
    webhook.status = 500
    night(lotwise)
    lotwise("schedule", "run")
    assert "was not reached" in lotwise.refusal("notify", "test", 1)
    webhook.status = 200
    assert lotwise.json("notify", "test", "small")["sent"] == [1]
    lotwise("schedule", "run")
    assert [post["type"] for post in webhook.posts] == ["info", "failure"]


def test_a_message_that_kills_its_process_is_given_up(broken, lotwise, by_webhook, webhook):
    by_webhook()
    webhook.status = 500
    night(lotwise)
    lotwise.json("sql", "--write", "UPDATE notifications SET tries = 10, error = NULL")
    assert "The process that was sending it died" in lotwise("schedule", "run").err


@pytest.mark.parametrize(
    "others", ["&to=here@example.com,gone@example.com", "&to=here@example.com&cc=gone@example.com"]
)
def test_mail_that_has_reached_some_is_not_repeated(broken, lotwise, mail_server, others):
    mail_server.refused.add("gone@example.com")
    lotwise.json("notify", "add", "small", "--url", mail_server.url + others)
    assert "only in part" in night(lotwise).err
    lotwise("schedule", "run")
    assert len(mail_server.mails) == 1 and states(lotwise) == [(1, "failure", "failed", 1)]


def test_files_that_cannot_be_written_are_a_failed_delivery(plant, lotwise, by_mail, mail_server):
    by_mail("p03", "--planner", "P03")
    lotwise.json("item", "set", "small", "GLUE", "--planner", "P01")
    result = night(lotwise)
    assert result.status == 0 and "no item has the planner P03" in result.err and not mail_server.mails


def test_no_secret_is_shown_logged_or_stored(broken, lotwise, by_webhook, webhook, mail_server, tmp_path, log):
    file = tmp_path / "url"
    file.write_text(mail_server.url.replace("//", f"//lotwise:{TOKEN}@") + "\n")
    webhook.status = 404
    by_webhook()
    lotwise.json("notify", "add", "small", "--url-file", file, "--to", "head@example.com")
    commands = ["notify test small", "notify test small --json", "notify list", "notify list --json", "status --json"]
    results = [night(lotwise), *(lotwise(*command.split()) for command in commands)]
    rows = lotwise.json("sql", "SELECT * FROM recipients JOIN notifications USING (recipient_id)")
    assert "404" in rows[0]["error"] and "535" in rows[1]["error"]
    assert TOKEN not in f"{results} {rows} {log.getvalue()}"

    file.write_text(mail_server.url.replace("//", f"//lotwise:{quote(MAIL_PASSWORD, safe='')}@"))
    lotwise("schedule", "run")
    assert len(mail_server.mails) == 1


def test_what_a_service_says_of_its_url_is_blanked(plant, lotwise, mail_server, monkeypatch):
    mail_server.refused.add(f"{TOKEN}@example.com")
    monkeypatch.setenv("MAIL_URL", f"{mail_server.url}&to={TOKEN}%40example.com")
    lotwise.json("notify", "add", "small", "--url-env", "MAIL_URL")
    refusal = lotwise.refusal("notify", "test", 1)
    assert "No such mailbox" in refusal and TOKEN not in refusal


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ((), "give exactly one"),
        (("--url-env", "BAD_URL", "--url", "mailto://127.0.0.1"), "give exactly one"),
        (("--url", f"mailto://me:{TOKEN}@127.0.0.1"), "only mail without a login"),
        (("--url", f"mailto://127.0.0.1?user=me&pass={TOKEN}"), "only mail without a login"),
        (("--url", f"mailto://127.0.0.1?from=a@example.com;pass={TOKEN}"), "only mail without a login"),
        (("--url", f"json://127.0.0.1/{TOKEN}"), "only mail without a login"),
        (("--url", "mailto://127.0.0.1?from=a@example.com", "--to", "nobody"), "is not valid"),
        (("--url", "mailto://127.0.0.1?from=a@example.com", "--to", "a@example.com\nBcc: b@example.com"), "one line"),
        (("--url-env", f"json://127.0.0.1/{TOKEN}"), "the name of a variable"),
        (("--url-file", f"json://127.0.0.1/{TOKEN * 50}"), "no such file"),
        (("--url-env", "UNSET", "--to", f"json://127.0.0.1/{TOKEN}"), "a mail address or a channel"),
        (("--url-env", "BAD_URL"), "nothing that Apprise can use"),
        (("--url-env", "TWO_URLS"), "one Apprise URL alone"),
        (("--url-env", "UNSET", "--on", "success"), "proposals or failure"),
        (("--url-env", "UNSET", "--planner", "P09"), "There are P01, P02, P03"),
        (("--url-env", "UNSET", "--planner", "P01", "--match", "BOX"), "No item fits"),
    ],
)
def test_what_would_fail_or_store_a_secret_is_refused(plant, lotwise, monkeypatch, log, options, words):
    monkeypatch.setenv("BAD_URL", f"nonsense://{TOKEN}")
    monkeypatch.setenv("TWO_URLS", f"json://127.0.0.1/a json://127.0.0.1/{TOKEN}")
    refused = lotwise("notify", "add", "small", *options)
    assert refused.status and words in " ".join(refused.err.split()) and TOKEN not in refused.err + log.getvalue()
    assert lotwise.json("notify", "list") == []


def test_recipients_are_replaced_and_removed(small_plant, lotwise, by_mail):
    assert codes(by_mail("head")) == {"no_schedule"}
    assert "recipient_not_ready" in codes(lotwise.json("notify", "add", "small", "--url-env", "UNSET"))
    again = by_mail("head", "--match", "B*")
    assert (again["recipient"], again["on"], again["scope"]["patterns"]) == (1, ["proposals"], ["B*"])
    lotwise.json("plant", "rename", "small", "little")
    assert "little has 2 recipients" in lotwise.refusal("notify", "remove", "little")
    assert [lotwise.json("notify", "remove", which)["recipient"] for which in (2, "little")] == [2, 1]
    assert "There is no recipient 1" in lotwise.refusal("notify", "test", 1)


def test_names_stay_text_in_mail_and_in_chats(plant, lotwise, by_mail, mail_server, webhook, monkeypatch):
    name = "=1+1 <b>Süd</b> @channel :smile: ../[a](b)"
    planner = "<!here>\N{LINE SEPARATOR}Bcc: x@example.com <at>all</at>"
    lotwise.json("item", "set", "small", "007", "--planner", planner)
    lotwise.json("plant", "rename", "small", name)
    lotwise.json("schedule", "add", name, *YEARLY, *SHORT)
    monkeypatch.setattr(NotifySlack, "webhook_url", f"http://{webhook.host}")
    monkeypatch.setenv("SLACK_URL", "slack://T1JJ3T3L2/A1BRTD4JD/TIiajkdnlazkcOXrIdevi7FQ?emojis=yes")
    by_mail("p01", "--planner", planner, plant=name)
    lotwise.json("notify", "add", name, "--url-env", "SLACK_URL", "--planner", planner)
    night(lotwise)

    (mail,) = mail_server.mails
    assert name in mail.subject and name in mail.body and "<!here> Bcc: x@example.com" in mail.subject
    assert mail.to == ["p01@example.com"] and "Bcc" not in mail.headers
    assert next(iter(mail.files)) == "lotwise-1-1-b-S-d-b-channel-smile-a-b-run-1-here-Bcc-x-example-com-at-all-at.xlsx"

    (post,) = webhook.posts
    shown = "{title} {text}".format(**post["attachments"][0])
    assert not post["mrkdwn"] and ":smile:" in shown and "lotwise review 1 --out" in shown
    assert [mark for mark in ("<", "@channel", "](") if mark in shown] == []


def test_teams_gets_a_card_without_mentions_or_links(small_plant, lotwise, webhook, monkeypatch):
    post = requests.post  # Apprise speaks only HTTPS to Teams.
    monkeypatch.setattr(requests, "post", lambda url, **options: post(url.replace("https:", "http:"), **options))
    monkeypatch.setenv("TEAMS_URL", f"workflows://{webhook.host}/3XXX5/{TOKEN}")
    lotwise.json("plant", "rename", "small", name := "<at>all</at> [a](b)")
    lotwise.json("notify", "add", name, "--url-env", "TEAMS_URL")
    lotwise.json("notify", "test", 1)
    card = webhook.posts[0]["attachments"][0]["content"]
    assert [block["type"] for block in card["body"]] == ["TextBlock"] * 2 and "entities" not in card["msteams"]
    assert [mark for mark in ("<at>", "](") if mark in str(card["body"])] == []


def test_apprise_is_loaded_only_when_there_is_something_to_send(plant, lotwise, by_mail):
    by_mail("head")
    for command in ("schedule run", "status", "notify list"):
        imports = lotwise.spawn(*command.split(), PYTHONPROFILEIMPORTTIME="1").communicate()[1]
        assert "sqlalchemy" in imports and "apprise" not in imports
