"""Sources, formats, encodings and limits."""

import gzip
import http.server
import io
import re
import threading
import urllib.request
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
import xlwt

import tombana as tb
from tombana.data import limits
from tombana.data.files import delimited, sources

TIDY = "date,cases\n2020-03-13,5\n2020-03-14,9\n2020-03-15,4\n"
FRAME = pd.read_csv(io.StringIO(TIDY), parse_dates=["date"])


def case_name(value):
    """Archives hold the time that they were made, and parallel workers must agree on names."""
    return "bytes" if isinstance(value, bytes) else repr(value)[:40]


def workbook(**sheets):
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="openpyxl") as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, index=False, startrow=2, startcol=1)
    return content.getvalue()


def zipped(**files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        TIDY.replace(",", "  "),
        TIDY.replace("\n", "\r"),
        TIDY.replace("\n", ",,\n"),
        TIDY.replace(",", " , ").upper(),
        TIDY.partition("\n")[2],
        "sep=,\n" + TIDY,
        "Report,2020-04-01\nCases:,18\nDeaths:,0\n\n" + TIDY + "2020-03-16,\n",
        TIDY.replace("cases\n", "cases\n#date,#affected\n"),
        TIDY.replace("9\n", "9\n\ndate,cases\n"),
        TIDY + "Total,18\n\nSource: the ministry, 2020, page 3\n* provisional\n",
        TIDY + ",18\n",
        FRAME.to_json(orient="records", date_format="iso"),
        FRAME.to_json(orient="records", date_format="iso", lines=True),
        FRAME.to_json(orient="table", index=False),
        FRAME.to_json(orient="split", date_format="iso"),
        FRAME.to_json(date_format="iso"),
        FRAME.set_index("date").to_json(date_format="iso"),
        '{"2020-03-13": 5, "2020-03-14": 9, "2020-03-15": 4}',
        '{"cases": {"1584057600000": 5, "1584144000000": 9, "1584230400000": 4}}',
        zipped(cases=TIDY),
        workbook(Data=FRAME.set_index("date").T),
        workbook(About=pd.DataFrame({"note": ["x"]}), Data=FRAME),
        workbook(Deaths=FRAME.rename(columns={"cases": "n"})[:2], Data=FRAME),
    ],
    ids=case_name,
)
def test_one_table_however_it_was_saved(read, content):
    xr.testing.assert_equal(read(content), tb.read_cases(FRAME))


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((e, "Liège") for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "latin-1")),
        ("cp1252", "Côte d’Ivoire"),
        ("cp1250", "świętokrzyskie"),
        ("cp1250", "Středočeský kraj"),
        ("cp1250", "Poznań"),
        ("cp1250", "Hódmezővásárhely"),
        ("cp1250", "Šibenik"),
        ("cp1252", "Põlva"),
        ("cp1254", "Şanlıurfa"),
        ("cp1257", "Panevėžys ir Šiaulių"),
        ("cp932", "東京都と神奈川県の新規感染者"),
        ("cp850", "Thüringen"),
        ("mac_roman", "Rhône-Alpes et Isère"),
        ("cp1251", "Нижегородская область и Республика Татарстан"),
    ],
)
def test_names_survive_their_encoding(read, encoding, name):
    content = FRAME.assign(region=name).to_csv(index=False).encode(encoding)
    assert read(content)["region"].item() == name


def test_an_encoding_can_be_named(read, refusal):
    content = FRAME.assign(region="Łódź").to_csv(index=False).encode("cp1250")
    assert read(content, encoding="cp1250")["region"].item() == "Łódź"
    assert "not valid utf-8" in refusal(content, encoding="utf-8")
    assert "unknown" in refusal(content, encoding="polish")


def test_one_stray_byte_does_not_garble_the_other_names(read):
    content = "day,region,new\n1,Liège,5\n2,Liège,2\n".encode() + "3,Liège,4\n".encode("cp1252")
    assert read(content).values.tolist() == [5, 2, 4]


@pytest.mark.parametrize(
    "cells",
    [("1,234", "87"), ("1.234", "87"), ("1 234", "87,0"), ("1'234", "87.00"), ("1.234,0", "87")],
)
def test_thousands_and_decimal_marks(read, cells):
    assert read("day\tnew\n1\t{}\n2\t{}\n".format(*cells)).values.tolist() == [1234, 87]


def test_a_mark_that_could_be_either_names_its_option(read, refusal):
    text = "day,new\n1,1.000\n2,2.000\n"
    assert "decimal=" in refusal(text)
    assert read(text, decimal=".").values.tolist() == [1, 2]
    assert read(text, decimal=",").values.tolist() == [1000, 2000]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b" \n\n", "empty"),
        ("date,cases\n", "empty"),
        (TIDY.replace(",9", ",1,009"), "row 3 has more cells than the header"),
        ('day,new,note\n10,5,"x\n11,9,\n12,4,\n', "row 2: .* runs over several rows"),
        (TIDY + "\ndate,deaths\n2020-03-13,1\n", "row 6 begins a second table"),
        ("<!DOCTYPE html><html>", "web page"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not text"),
        (gzip.compress(TIDY.encode())[:-9], "cut short"),
        (zipped(a=TIDY, b=TIDY), "2 files"),
        ('[{"date": ', "JSON cannot be read"),
        (workbook(A=FRAME, B=FRAME), "`sheet`"),
    ],
    ids=case_name,
)
def test_a_broken_file_is_refused_with_its_cause(read, content, message):
    with pytest.raises(tb.InputError, match=message):
        read(content)


def test_a_sheet_by_name_or_number_and_its_own_row_numbers(read, refusal):
    content = workbook(A=FRAME.assign(cases=[5, "x", 4]), Bé=FRAME)
    assert read(content, sheet="be").sum() == read(content, sheet=2).sum() == 18
    assert 'row 5: "x"' in refusal(content, sheet="A")
    assert 'choose from "A", "Bé"' in refusal(content, sheet="C")


def test_a_stray_cell_in_the_far_corner_does_not_end_the_process(refusal):
    book, content = openpyxl.load_workbook(io.BytesIO(workbook(A=FRAME))), io.BytesIO()
    book.active["XFD1048576"] = "x"
    book.save(content)
    assert "stray cell" in refusal(content.getvalue())


def edited(content, change):
    book, saved = openpyxl.load_workbook(io.BytesIO(content)), io.BytesIO()
    change(book)
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_never_chosen_over_a_visible_one(read, refusal, state):
    def with_hidden(visible):
        sheets = workbook(Data=visible, Cases=FRAME.assign(cases=[1, 3, 1]))
        return edited(sheets, lambda book: setattr(book["Cases"], "sheet_state", state))

    content = with_hidden(FRAME.rename(columns={"cases": "n"}))
    assert (read(content).sum(), read(content, sheet="Cases").sum()) == (18, 5)
    assert '"Cases" (hidden)' in refusal(with_hidden(pd.DataFrame({"note": ["x"]})))


def xls_with_an_error():
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("cases")
    for row, (date, count) in enumerate(line.split(",") for line in TIDY.splitlines()):
        sheet.write(row, 0, date)
        if count == "9":
            sheet.row(row).set_cell_error(1, "#REF!")
        else:
            sheet.write(row, 1, count)
    book.save(content)
    return content.getvalue()


def ods_with_an_error():
    content = io.BytesIO()
    FRAME.assign(cases=[5, "BROKEN", 4]).to_excel(content, index=False, engine="odf")
    with zipfile.ZipFile(content) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    error = (
        b'<table:table-cell xmlns:calcext="urn:calc" office:value-type="string" '
        b'office:string-value="" calcext:value-type="error"><text:p>#REF!'
    )
    parts["content.xml"] = re.sub(
        rb"<table:table-cell[^>]*><text:p>BROKEN", error, parts["content.xml"]
    )
    return zipped(**parts)


@pytest.mark.parametrize(
    "content",
    [
        lambda: TIDY.replace(",9", ",#REF!"),
        lambda: workbook(About=pd.DataFrame({"x": [1]}), Data=FRAME.assign(cases=[5, "#REF!", 4])),
        ods_with_an_error,
        xls_with_an_error,
    ],
    ids=["csv", "xlsx", "ods", "xls"],
)
def test_a_broken_formula_is_a_missing_count_and_is_named(read, content):
    cases = read(content())
    np.testing.assert_array_equal(cases, [5, np.nan, 4])
    assert '"#REF!" in column "cases"' in cases.attrs["repairs"][0]


def test_a_broken_formula_among_the_dates_is_refused(refusal):
    content = edited(workbook(A=FRAME), lambda book: book.active.__setitem__("B5", "#REF!"))
    assert 'row 5: "#REF!"' in refusal(content)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(tb.InputError, match="there is no file"):
        tb.read_cases(tmp_path / "absent.csv")
    with pytest.raises(tb.InputError, match="is a folder"):
        tb.read_cases(tmp_path)


@pytest.mark.parametrize("footer", ["", "Source: the ministry\n"])
def test_large_files_are_parsed_as_small_ones_are(read, refusal, monkeypatch, footer):
    rows = [f'{day},"{name}, x", {day % 7}\n' for day in range(1, 40) for name in "ab"]
    text = "Title\n\nday,region,new\n" + "".join(rows[:9]) + "\n" + "".join(rows[9:]) + footer
    small = read(text)
    monkeypatch.setattr(delimited, "_ARROW_FROM_BYTES", 0)
    monkeypatch.setattr(delimited, "_CHUNK_ROWS", 10)
    xr.testing.assert_identical(read(text), small)
    assert "row 81: " in refusal(text.replace('39,"a', 'x9x,"a'))


@pytest.mark.parametrize(
    ("limit", "content", "unit"),
    [
        ("MAX_BYTES", TIDY * 9, "bytes"),
        ("MAX_BYTES", gzip.compress(b"0" * 9000), "bytes"),
        ("MAX_BYTES", zipped(a="0" * 9000), "bytes"),
        ("MAX_ROWS", "1\n" * 300, "rows"),
        ("MAX_COLUMNS", "1," * 300, "columns"),
        ("MAX_REGIONS", "day,region,new\n" + "".join(f"1,r{n},1\n" for n in range(300)), "regions"),
        ("MAX_DAYS", "day,new\n" + "".join(f"{n},1\n" for n in range(300)), "days"),
        ("MAX_DAYS", np.ones(300), "days"),
        ("MAX_GRID", "day,region,new\n1,a,1\n150,b,1\n", "series times days"),
    ],
    ids=case_name,
)
def test_limits_are_stated_when_passed(refusal, monkeypatch, limit, content, unit):
    monkeypatch.setattr(limits, limit, 200)
    assert f"more than 200 {unit}" in refusal(content)


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield from serving()


@pytest.fixture
def other_server():
    yield from serving()


def serving():
    finished = threading.Event()

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            if self.path == "/silent":
                finished.wait(10)
            elif self.path.startswith("/to/"):
                self.send_response(302)
                self.send_header("Location", f"http://{self.path[4:]}/private/cases.csv")
                self.end_headers()
            elif self.path.startswith("/private") and "Authorization" not in self.headers:
                self.send_error(401)
            else:
                self.send_response(200)
                self.send_header("Content-Length", str(len(TIDY) + (self.path == "/short")))
                self.end_headers()
                self.wfile.write(TIDY.encode())

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, args=(0.01,)).start()
        yield f"127.0.0.1:{running.server_port}"
        finished.set()
        running.shutdown()


def test_a_url_is_read_and_its_secrets_are_not_kept(server):
    cases = tb.read_cases(f"http://ana:secret@{server}/private/cases.csv?token=secret")
    assert (cases.sum(), cases.attrs["source"]) == (18, "cases.csv")
    assert "secret" not in str(cases.attrs)


def test_a_redirect_keeps_the_login_only_on_the_same_host_and_port(server, other_server):
    assert tb.read_cases(f"http://ana:secret@{server}/to/{server}").sum() == 18
    with pytest.raises(tb.InputError, match="401"):
        tb.read_cases(f"http://ana:secret@{server}/to/{other_server}")


@pytest.mark.parametrize("target", ["https://b.invalid/x", "http://a.invalid/x"])
def test_a_redirect_to_another_host_or_to_plain_http_is_made_without_the_login(target):
    (handler,) = (h for h in sources._opener().handlers if hasattr(h, "redirect_request"))
    request = urllib.request.Request("https://a.invalid/")
    request.add_unredirected_header("Authorization", "Basic secret")
    assert not handler.redirect_request(request, None, 302, "", {}, target).header_items()


@pytest.mark.parametrize(
    ("path", "cause"),
    [("private?key=secret", "401"), ("silent", "timed out"), ("short", "cut short")],
)
def test_a_url_that_fails_says_why(server, monkeypatch, path, cause):
    if path == "silent":
        monkeypatch.setattr(limits, "URL_SILENCE_SECONDS", 0.1)
    with pytest.raises(tb.InputError, match=cause) as caught:
        tb.read_cases(f"http://{server}/{path}")
    assert "secret" not in str(caught.value)
