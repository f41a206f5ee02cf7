"""Dialects and layouts of delimited text. Each expected table is the one typed in `helpers.TWIN`, or in the test."""

import codecs
import hashlib

import pytest

from pswbpp_core.plan import ReadOptions
from tests.reading.helpers import CLEAN, assert_twin, codes, load, refusal, values

HEADER, *LINES = CLEAN.splitlines()
BODY = "\n".join(LINES) + "\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def each_line(change):
    return "".join(change(line) + "\n" for line in CLEAN.splitlines())


HARMLESS = {
    "clean": CLEAN,
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "Excel's Unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "pipes": CLEAN.replace(",", "|"),
    "decimal commas": GERMAN,
    "sep line": "sep=:\r\n" + CLEAN.replace(",", ":"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "mixed line ends": CLEAN.replace("\n", "\r\n", 2),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "DOS end mark": CLEAN + "\x1a",
    "Unicode minus": CLEAN.replace("-", "−"),
    "full-width digits": CLEAN.replace("61", "６１"),
    "padding": each_line(lambda line: line.replace(",", "\u00a0 , ")),
    "spaces before quotes": each_line(lambda line: ", ".join(f'"{cell}"' for cell in line.split(","))),
    "empty rows": f"\n\n{HEADER}\n,,\n{BODY}  \n,,\n\n",
    "empty columns": each_line(lambda line: f",{line.replace(',', ',,', 1)},"),
    "trailing separator in the data": f"{HEADER}\n" + BODY.replace("\n", ",\n"),
    "trailing separator in the header": f"{HEADER},\n{BODY}",
    "write.csv": f'"",{HEADER}\n' + "".join(f'"{2 * at + 1}",{line}\n' for at, line in enumerate(LINES)),
    "write.table": '"arm" "age" "change"\n'
    + "".join(f'"{at + 1}" {line.replace(",", " ")}\n' for at, line in enumerate(LINES)),
    "write.csv2": '"";"arm";"age";"change"\n'
    + "".join(f'"{at + 1}";{line}\n' for at, line in enumerate(GERMAN.splitlines()[1:])),
    "write.table with decimal commas": '"arm" "age" "change"\n' + GERMAN.partition("\n")[2].replace(";", " "),
    "spaces and decimal commas": GERMAN.replace(";", " "),
    "aligned with spaces": each_line(lambda line: "".join(cell.center(12) for cell in line.split(",")) + "\r"),
}


@pytest.mark.parametrize("content", HARMLESS.values(), ids=HARMLESS)
def test_a_dialect_gives_the_clean_table_and_no_notice(content):
    assert_twin(load(content))


NOTICED = {
    "title": (f"Study 12\n\n{CLEAN}", "title_rows"),
    "padded title": (f"Study 12,,\n,,\n{CLEAN}", "title_rows"),
    "title with commas": (f"Study 12, phase 2, final, locked\n{CLEAN}", "title_rows"),
    "export details": (f"Study,ABC\nPatients,4\nBy,me\n{CLEAN}", "title_rows"),
    "comments": (f"# made by R, on Monday, at noon\n{CLEAN}", "title_rows"),
    "groups above names": (f"Design,Values,Values\n{CLEAN}", "title_rows"),
    "title over semicolons": (f"Bericht, 2020\n{GERMAN}", "title_rows"),
    "units": (f"{HEADER}\n,years,mmHg\n{BODY}", "units_row"),
    "descriptions": (f"{HEADER}\nPlanned arm,Age at entry,Change from baseline\n{BODY}", "units_row"),
    "repeated header": (CLEAN.replace("Active,70", f"{HEADER}\nActive,70"), "repeated_header"),
    "total": (CLEAN + "Total,236,14.5\n", "footer"),
    "summaries": (CLEAN + "\nMean,59,3.625\nSD,9.5,6\n", "footer"),
    "total without a label": (CLEAN + ",236,14.5\n", "footer"),
    "one total without a label": (CLEAN + ",,14.5\n", "footer"),
    "mean without a label": (CLEAN + ",59,3.625\n", "footer"),
    # The standard deviations are statistics.stdev of each column, rounded.
    "mean and SD in Swedish": (GERMAN + "Medel;59;3,625\nStdav;9,49;5,99\n", "footer"),
    "summaries in French": (GERMAN + "Moyenne;59;3,6\nTotal général;236;14,5\n", "footer"),
    "footnotes": (CLEAN + "\n* adjusted\nSource: registry, 2020\n", "footer"),
    "count of rows": (CLEAN + "(4 rows)\n", "footer"),
}


@pytest.mark.parametrize(("content", "code"), NOTICED.values(), ids=NOTICED)
def test_rows_that_are_not_patients_are_left_out_with_a_notice(content, code):
    table = load(content)
    assert_twin(table, [code])
    assert "Active" not in table.origin.notices[0].message


@pytest.mark.parametrize(
    "content",
    [
        "surgery,age\nTotal,61\nPartial,47\nTotal,70\n",
        "id,arm,age\nP1,A,61\nP2,B,47\nP3,,\n",
        "arm,age,dose\nStandard of care,61,1\nNew,47,2\nStandard of care,,\n",
        "id,age,dose\nP1,NA,NA\nP2,47,2\nP3,70,1\n",
        "id,age,dose\nP1,,\nP2,47,2\nP3,70,1\n",
        ",arm,crp\nP1,A,<5\nP2,B,7\nP3,A,9\n",
        "arm,crp\nA,unknown\nB,7\nA,9\n",
        "arm,crp,alt\nHigh,ND,BLQ\nLow,1,2\nLow,3,4\n",
        "id,crp,alt\nP1,clotted,lost\nP2,1,2\nP3,3,4\n",
        "a,b\n1,2\n2,3\n3,5\n",
        "id,2019,2020\nP1,1,2\nP2,3,4\nP3,5,6\n",
        "#,arm,age\n1,A,61\n2,B,47\n3,A,70\n",
        "arm,sex\nA,M\nB,F\nC,X\n",
        "patient age\n61\n47\n70\n",
    ],
)
def test_patients_that_resemble_titles_units_or_totals_are_kept(content):
    table = load(content)
    assert (len(table.frame), codes(table)) == (3, [])


@pytest.mark.parametrize(
    "content",
    [
        "a,b\n1,1\n1,2\n1,1\n3,4\n",
        "arm,age,y\nA,61,1\nB,50,2\nA,40,1\nB,50.33,1.33\n",
        "age,response\n61,1\n50,1\n40,0\n50.33,1\n",
    ],
    ids=["sums by chance", "imputed means", "an imputed mean and an outcome"],
)
def test_a_last_patient_who_resembles_a_statistic_is_kept(content):
    table = load(content)
    assert (len(table.frame), codes(table)) == (4, [])


def test_subtotals_are_refused():
    assert 'Row 4 of "data" is a subtotal' in refusal("arm,age\nA,61\nA,50\nA Total,111\nB,40\nB,30\nB Total,70\n")


def test_excel_ends_blocks_of_rows_early_where_the_last_column_is_empty():
    full, short = "A,61,x\n", "B,47\n"
    table = load("arm,age,note\n" + full * 15 + short * 16 + full * 3)
    assert values(table.frame["note"]) == ["x"] * 15 + [None] * 16 + ["x"] * 3
    assert codes(table) == ["short_rows"]
    assert 'Row 17 of "data" has 2 cells' in refusal("arm,age,note\n" + full * 15 + short)
    assert 'Row 17 of "data" has 2 cells' in refusal("arm,age,note\n" + full * 15 + short * 2 + full * 3)


@pytest.mark.parametrize("separator", " \t,")
def test_write_table_marks_quotes_with_a_backslash(separator):
    content = '"note"|"x"\n"1"|"say \\"no\\" now"|1.5\n"2"|"a, b"|2\n'.replace("|", separator)
    assert load(content).frame.to_dict("list") == {"note": ['say "no" now', "a, b"], "x": [1.5, 2]}


def test_a_backslash_that_ends_a_cell_is_kept():
    assert values(load('"path","x"\n"C:\\",1\n"a ""b""",2\n').frame["path"]) == ["C:\\", 'a "b"']


def test_the_origin_says_what_was_detected_and_repeats_the_reading():
    content = f"Titel\n\n{GERMAN}".encode("utf-16")
    origin = load(content).origin
    assert origin.options == ReadOptions(encoding="utf-16", separator=";", decimal=",", header_row=3)
    assert origin.sha256 == hashlib.sha256(content).hexdigest()
    assert "row 1 was left out" in origin.notices[0].message
    assert_twin(load(content, **origin.options.to_dict()))


def test_row_numbers_are_the_files_own():
    origin = load("sep=,\nTitle\nx,y\n\n1,2\n,\n\n3,4\nx,y\n5,6\n").origin
    assert [origin.row_number(position) for position in range(3)] == [5, 8, 10]


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("cp1252", ["Placébo", "Größe µg"]),
        ("cp1252", ["Âge à l’entrée", "kg/m² ± 5 °C"]),
        ("cp1250", ["Płeć", "Mężczyzna"]),
        ("cp1250", ["Léčba", "Věk a pohlaví"]),
        ("cp1254", ["İlaç", "Kadın yaşı"]),
        ("mac-roman", ["Größe", "Männlich"]),
        ("cp850", ["Größe", "Männlich"]),
        ("cp1253", ["Φάρμακο", "Εικονικό"]),
        ("gbk", ["安慰剂组", "试验药物治疗组"]),
        ("cp949", ["위약 대조군", "시험약 투여군"]),
        ("cp1251", ["Плацебо", "Активный препарат"]),
        ("cp932", ["プラセボ", "実薬を投与した"]),
    ],
)
def test_a_code_page_is_guessed_with_a_notice_or_set_without_one(encoding, labels):
    content = f"arm,age\n{labels[0]},1\n{labels[1]},2\n".encode(encoding)
    guessed, told = load(content), load(content, encoding=encoding)
    assert values(guessed.frame["arm"]) == values(told.frame["arm"]) == labels
    assert (codes(guessed), codes(told)) == (["encoding_guessed"], [])


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        ("weight, kg;height, cm\n70,5;180,2\n61,0;165,5\n", ["weight, kg", "height, cm"]),
        ("id,drugs\n1,a;b\n2,c;d\n", ["id", "drugs"]),
        ('id,"a;b"\n1,"c;d"\n2,"e;f"\n', ["id", "a;b"]),
    ],
)
def test_other_separators_inside_cells_do_not_mislead(content, columns):
    assert list(load(content).frame) == columns


def test_values_under_no_name_are_kept():
    table = load(",arm,,age\nP1,A,x,61\nP2,B,,47\n")
    assert list(table.frame) == ["unnamed 1", "arm", "unnamed 3", "age"]
    assert codes(table) == ["unnamed_columns"]


def test_a_header_one_short_means_row_names():
    lines = [HEADER, *(f"{at},{line}" for at, line in enumerate(LINES))]
    assert_twin(load("\n".join(lines).replace(",", "\t")), ["row_names"])


# Arrow reads the middle of a long file, up to its last 40 lines. The fault lies before, across and after that seam.
@pytest.mark.parametrize(("before", "after"), [(3, 0), (600, 0), (600, 38), (600, 39), (600, 40), (600, 100)])
class TestFurtherDown:
    def file(self, before, rest, after):
        return "id,note,y\n" + "1,a,2.5\n" * before + rest + "1,a,2.5\n" * after

    @pytest.mark.parametrize(
        ("rest", "note"),
        [('2,"b\r\nc, d",3\n', "b\nc, d"), ('2, "b",3\n', "b"), ("2,5'11\",3\n", "5'11\""), ("\n2,b,3\n\n", "b")],
    )
    def test_quoted_and_blank_lines(self, before, after, rest, note):
        frame = load(self.file(before, rest, after)).frame
        assert (len(frame), frame.iloc[before].tolist()) == (before + 1 + after, [2, note, 3])

    @pytest.mark.parametrize(
        "rest", ['2,"b,3\n4,c,5\n', '2,b,"3\n', '2,b,"3', '2,"b,3\n4,"c,5\n', '2,",3\n4,",5\n', '2,"b,3\n4,c",5\n']
    )
    def test_stray_quotation_marks_are_refused(self, before, after, rest):
        assert f'Row {before + 2} of "data" opens a quotation mark' in refusal(self.file(before, rest, after))

    @pytest.mark.parametrize(("rest", "cells"), [("2,3\n", 2), ("2,b,3,5\n", 4), ("2,b,c,\n4,d,5\n", 4)])
    def test_ragged_rows_are_refused(self, before, after, rest, cells):
        assert f'Row {before + 2} of "data" has {cells} cells where 3 are' in refusal(self.file(before, rest, after))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (b"", {}, '"data" is empty'),
        (" \n,,\n", {}, '"data" is empty'),
        ("a,b\n", {}, "has a header but no rows"),
        (BODY, {}, 'Row 1 of "data" holds values where column names should be'),
        ("age,x, Age\n1,2,3\n", {}, 'more than one column named "age" and "Age"'),
        ("age,age\n1,2\n", {}, 'more than one column named "age".'),
        ("id,arm,y\n1,A,12,5\n2,B,13,5\n", {}, "has 4 cells where 3 are expected. In all, 2 rows"),
        (bytes(range(256)), {}, "is a binary file"),
        ('"arm,age,y"\n"A,61,1.5"\n', {}, "has each whole row in one cell"),
        (bytes(64), {}, "is a binary file"),
        (b"%PDF-1.7\n", {}, "is a PDF document"),
        (b"\x1f\x8b\x08", {}, "is a compressed file"),
        (b"<html><table>", {}, "is a web page or XML"),
        (b'{"outcome": "y"}', {}, "is JSON"),
        ("a,b\né,1\nü,2\n".encode() + b"\xe9,3\n", {}, 'Line 4 of "data" is not valid utf-8 text'),
        (b"a,b\nx\x81,\x98\nx\xff,\x8f\n", {}, 'The encoding of "data" could not be told'),
        (CLEAN, {"encoding": "klingon"}, 'The encoding "klingon" is unknown'),
        (CLEAN, {"encoding": "hex"}, 'The encoding "hex" is unknown'),
        (CLEAN, {"separator": '"'}, "cannot separate cells"),
        (CLEAN, {"header_row": 9}, 'Row 9 of "data" is empty or past the end'),
        pytest.param("a,b\n1," + "x" * 200_000, {}, 'Row 2 of "data" has a cell of more than', id="long cell"),
    ],
)
def test_refusals(content, options, message):
    assert message in refusal(content, **options)
