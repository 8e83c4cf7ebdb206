import html
import http.client
import io
import re
import shlex
import signal
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

expect = pytest.importorskip("playwright.sync_api", reason="needs Playwright").expect

MARKUP = "<img src=x onerror=alert(1)>"
LIMIT = 50_000_000
DAYS = pd.date_range("2021-03-01", periods=40)
RISING = (60 * 1.04 ** np.arange(40) * (1 + 0.05 * np.sin(np.arange(40)))).astype(int)


def counts(**columns):
    return pd.DataFrame({"date": DAYS, **columns}).to_csv(index=False).encode()


def upload(page, name, content):
    page.set_input_files("#file", {"name": name, "mimeType": "text/csv", "buffer": content})


def total(page):
    return page.locator("#totals dd").first


def send(page, name, value):
    page.evaluate("c => Shiny.setInputValue('choice', c, {priority: 'event'})", [name, value])


def sheets(path):
    return pd.read_excel(path, sheet_name=None, engine="openpyxl")


def status(server, method, path, headers=(), body=None):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=180)
    try:
        connection.request(method, path, body, dict(headers))
        return connection.getresponse().status
    finally:
        connection.close()


def wait_until(done):
    deadline = time.monotonic() + 180
    while not done():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def files_in(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


@pytest.mark.parametrize(
    ("locale", "width", "disease", "growing"),
    [("en-GB", 1200, "Measles", "growing"), ("fr-FR", 360, "Rougeole", "en hausse")],
)
def test_an_upload_gives_both_downloads_and_a_command_that_repeats_them(
    server, visit, run, tmp_path, monkeypatch, locale, width, disease, growing
):
    name, content = "-l'été  2021.csv", counts(cases=RISING)
    page = visit(server, locale, width)
    upload(page, name, content)
    expect(page.locator("#file-name")).to_have_text(name)
    page.click("#corrections-summary")
    page.select_option("#set-cumulative", "False")
    expect(page.locator("#answers")).to_be_visible()
    page.fill("#set-end", "2021-04-04")
    expect(total(page)).to_have_text(re.compile(r"\D".join(f"{RISING[:35].sum():,}".split(","))))
    page.select_option("#disease", label=disease)
    page.fill("#title", MARKUP)
    page.click("#make")
    expect(page.locator("#conclusion")).to_contain_text(growing)
    expect(page.frame_locator("iframe").locator("h1")).to_have_text(MARKUP)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.get_attribute("html", "lang") == locale[:2]
    for file in ("report.html", "report.xlsx"):
        with page.expect_download() as download:
            page.click(f"a[download='{file}']")
        download.value.save_as(tmp_path / "app" / download.value.suggested_filename)
    assert not files_in(server.temporary)

    command = page.text_content("#command")
    assert str(server.temporary) not in command
    monkeypatch.chdir(tmp_path)
    Path(name).write_bytes(content)
    again = run(*shlex.split(command)[1:])
    assert again.out.split() == page.inner_text("#conclusion").split()
    written = Path("report.html").read_text(encoding="utf-8")
    assert Path("app/report.html").read_text(encoding="utf-8") == written
    assert command in html.unescape(written)
    ours, theirs = sheets("app/report.xlsx"), sheets("report.xlsx")
    assert ours.keys() == theirs.keys()
    assert all(ours[sheet].equals(theirs[sheet]) for sheet in ours)


def test_the_readers_question_is_settled_by_its_menu_and_the_answer_can_be_undone(server, visit):
    book = io.BytesIO()
    with pd.ExcelWriter(book, engine="openpyxl") as writer:
        for sheet, cases in {"North": RISING, MARKUP: 2 * RISING}.items():
            rows = pd.DataFrame({"date": DAYS, "cases": cases})
            rows.to_excel(writer, sheet_name=sheet, index=False)
    page = visit(server)
    upload(page, "two.xlsx", book.getvalue())
    question = page.locator("#reading .problem")
    expect(question).to_contain_text("“Sheet”")
    expect(page.locator("#make")).to_have_count(0)
    question.get_by_label("Sheet").select_option(MARKUP)
    expect(total(page)).to_have_text(f"{2 * RISING.sum():,}")
    expect(page.locator("#answers")).to_contain_text(f"Sheet: {MARKUP}")
    page.get_by_role("button", name="Undo").click()
    question.get_by_label("Sheet").select_option("North")
    expect(total(page)).to_have_text(f"{RISING.sum():,}")

    upload(page, "next.csv", counts(cases=3 * RISING))
    expect(total(page)).to_have_text(f"{3 * RISING.sum():,}")
    expect(page.locator("#answers")).to_have_count(0)


def test_a_reading_can_be_corrected_and_outlasts_a_change_of_language(server, visit):
    rows = pd.concat(
        pd.DataFrame(
            {"date": DAYS, "region": region, "new cases": cases, "new deaths": cases // 10}
        )
        for region, cases in {"North": RISING, MARKUP: 2 * RISING}.items()
    )
    page = visit(server)
    upload(page, f"{MARKUP}.csv", rows.to_csv(index=False).encode())
    expect(total(page)).to_have_text(f"{3 * RISING.sum():,}")
    expect(page.locator("#regions dt")).to_have_text([MARKUP, "North"])
    page.get_by_text("Change how it is read").click()
    page.get_by_label("Region", exact=True).select_option(MARKUP)
    expect(total(page)).to_have_text(f"{2 * RISING.sum():,}")
    page.get_by_label("Region", exact=True).select_option("North")
    expect(total(page)).to_have_text(f"{RISING.sum():,}")
    page.get_by_label("Column of counts").select_option("new deaths")
    expect(total(page)).to_have_text(f"{(RISING // 10).sum():,}")
    page.get_by_label("Last day", exact=True).fill("2021-03-30")
    expect(total(page)).to_have_text(f"{(RISING // 10)[:30].sum():,}")

    page.get_by_role("button", name="Français").click()
    expect(page.locator("#totals")).to_contain_text("30 mars 2021")
    expect(total(page)).to_have_text(f"{(RISING // 10)[:30].sum():,}")
    expect(page.locator("footer")).to_contain_text("traduite par un modèle")
    expect(page.locator("#file-name")).to_have_text(f"{MARKUP}.csv")
    assert page.locator("main img").count() == 1


def test_the_french_page_has_no_english_and_every_control_has_a_label(server, visit, english_in):
    page = visit(server, "fr-MG")
    page.select_option("#example", "sars2003")
    page.select_option("#disease", "Cholera")
    page.click("#make")
    expect(page.locator("#making .problem")).to_contain_text("écart type")
    assert page.evaluate(
        "[...document.querySelectorAll('main input, main select')].every(e => e.labels.length)"
    )
    said = page.evaluate(
        """() => {
          const body = document.body.cloneNode(true);
          body.querySelectorAll("[id$=_column], #set-where, script").forEach(e => e.remove());
          return body.innerHTML.replace(/<[^>]+>/g, " ");
        }"""
    )
    assert not english_in(html.unescape(said).replace("English", ""))


def test_a_change_of_choice_takes_the_report_back(server, visit):
    page = visit(server)
    upload(page, "cases.csv", counts(cases=RISING))
    page.click("#make")
    expect(page.locator("#making .problem")).to_contain_text("Choose a disease")
    page.select_option("#disease", "own")
    page.fill("#si_mean", "4,5")
    page.fill("#si_sd", "2")
    page.click("#make")
    expect(page.locator("#command")).to_contain_text("--si-mean 4.5 --si-sd 2.0")
    address = page.get_attribute("a[download='report.xlsx']", "href")
    assert status(server, "GET", address) == 200
    page.fill("#si_mean", "9")
    expect(page.locator("#conclusion")).to_have_count(0)
    assert status(server, "GET", address) == 404

    # Nor does one come of work that had begun before the change.
    send(page, "make", "")
    page.fill("#si_mean", "7")
    page.get_by_role("button", name="Make the report").click()
    expect(page.locator("#command")).to_contain_text("--si-mean 7.0")
    assert status(server, "GET", address) == 200

    page.close()
    wait_until(lambda: status(server, "GET", address) == 404)


def test_report_dates_are_offered_and_give_a_nowcast(server, visit):
    page = visit(server)
    page.select_option("#example", "simulated2024")
    page.locator(".offer").get_by_label("Column of report dates").select_option("report_date")
    expect(page.locator("#totals")).to_contain_text("As known on")
    expect(page.locator(".offer")).to_have_count(0)
    page.click("#make")
    expect(page.locator("#command")).to_contain_text("--report-date-column report_date")


def test_a_bad_file_or_a_large_one_gets_its_message_beside_the_upload(server, visit, tmp_path):
    page = visit(server)
    message = page.locator("#source .problem")
    upload(page, "scan.pdf", b"%PDF-1.7 and so on")
    expect(message).to_contain_text("not a table")
    upload(page, "good.csv", counts(cases=RISING))
    expect(total(page)).to_be_visible()
    expect(message).to_have_count(0)

    expect(page.locator("#kinds")).to_contain_text("50 MB")
    with (tmp_path / "large.csv").open("wb") as large:
        large.truncate(LIMIT + 1)
    page.set_input_files("#file", tmp_path / "large.csv")
    expect(message).to_contain_text("larger than 50 MB")
    expect(page.locator("#totals")).to_have_count(0)


def test_the_server_itself_refuses_too_large_an_upload(server, visit):
    page = visit(server)
    with page.expect_request("**/tray/**") as sent:
        upload(page, "good.csv", counts(cases=RISING))
    path, own = sent.value.url.removeprefix(server.url[:-1]), {"Origin": server.url[:-1]}
    assert status(server, "POST", path, own | {"Content-Length": str(LIMIT + 1)}) == 413
    assert status(server, "POST", path, own, iter([bytes(LIMIT), b"1"])) == 413
    assert status(server, "POST", path, own, iter([bytes(LIMIT)])) == 204

    # Shiny's own way in has no limit.
    other_way = page.evaluate(
        """() => new Promise(done => Shiny.shinyapp.makeRequest(
          "uploadInit", [[{name: "a.csv", size: 1, type: ""}]], job => done(job.uploadUrl)))"""
    )
    assert status(server, "POST", f"/{other_way}", own, b"1") == 404


def test_no_choice_can_name_a_file(server, visit, tmp_path):
    (private := tmp_path / "private.csv").write_bytes(counts(cases=RISING))
    page = visit(server)
    for name in ("upload", "example", "file"):
        send(page, name, str(private))
    page.select_option("#example", "flu1918")
    expect(total(page)).to_have_text("6,202")
    for name in ("file", "more_files", "sheet", "disease", "si_file", "holidays", "start", "undo"):
        send(page, name, str(private))
    page.click("#make")
    expect(page.locator("#command")).to_contain_text("tombana report --example flu1918 --seed")


def test_only_its_own_page_is_answered(server):
    handshake = {
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Version": "13",
        "Sec-WebSocket-Key": "dGhlIHNhbXBsZSBub25jZQ==",
    }
    own, other = {"Origin": server.url[:-1]}, {"Origin": "http://other.invalid"}
    assert status(server, "GET", "/") == 200
    assert status(server, "GET", "/", other) == 403
    assert status(server, "GET", "/", {"Host": f"other.invalid:{server.port}"}) == 403
    assert status(server, "POST", "/tray/any") == 403
    assert status(server, "GET", "/websocket/", handshake | own) == 101
    assert status(server, "GET", "/websocket/", handshake | other) == 403
    assert status(server, "GET", "/websocket/", handshake) == 403


def test_ctrl_c_during_a_report_leaves_nothing_behind(french_server, visit):
    page = visit(french_server)
    noisy = np.random.default_rng(1).negative_binomial(5, 5 / (5 + RISING), (200, 40))
    rows = pd.concat(
        pd.DataFrame({"date": DAYS, "region": f"R{n}", "cases": each})
        for n, each in enumerate(noisy)
    )
    upload(page, "many.csv", rows.to_csv(index=False).encode())
    page.select_option("#disease", "Measles")
    page.get_by_role("button", name="Produire le rapport").click()
    expect(page.locator("#stage")).to_contain_text("/200")
    assert any(french_server.temporary.glob("*/upload/many.csv"))
    french_server.process.send_signal(signal.SIGINT)
    assert french_server.process.wait(180) == 0
    assert not list(french_server.temporary.iterdir())
    assert "Traceback" not in french_server.log.read_text()
    expect(page.locator("#gone")).to_be_visible()
