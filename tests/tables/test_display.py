"""How a table shows itself at the prompt and in a notebook."""

import html
import re
from dataclasses import replace

from probfat.notices import Notice
from probfat.tables import read_table

LAB = """condition,build,stress_range_mpa,cycles,runout
machined,1,300,116432,false
machined,2,250,480000,false
as built,1,200,5000000,true
"""


def said(note, warning):
    return Notice(note, "other", "note"), Notice(warning, "other", "warning")


def test_repr_is_one_line_of_counts_load_and_groups(read):
    assert repr(read(LAB)) == (
        "<Tests of lab.csv: 3 specimens (2 failures, 1 run-out); stress range (MPa); 2 conditions, 2 builds>"
    )


def test_html_shows_the_summary_the_remarks_and_the_first_rows(read):
    tests = replace(read(LAB).take([0, 1, 2] * 3), notices=said("a note", "a doubt"))
    page = tests._repr_html_()
    for text in (repr(tests)[1:-1], "Note: a note", "Warning: a doubt", "<td>116432</td>", "The first 5 of 9 rows:"):
        assert text in page
    assert page.count("<tr>") == 6


def test_html_escapes_all_text_from_the_file(read):
    label, header = "<b>R&D</b>", "<i>operator</i>"
    tests = read(f"specimen,stress_mpa,cycles,runout,{header}\n{label},300,1000,false,x\nB,200,9000,false,y\n")
    page = replace(tests, source="<u>.csv", notices=said("<em>", "<s>"))._repr_html_()
    assert all(html.escape(text) in page for text in (label, header, "<u>.csv", "<em>", "<s>"))
    ours = {"div", "p", "strong", "table", "thead", "tbody", "tr", "th", "td"}
    assert set(re.findall(r"</?(\w+)", page)) <= ours


def test_other_tables_and_empty_ones_show_too(read, write):
    table = read_table(write("colour,shade\n1,2\n3,4\n"))
    assert repr(table) == "<Table of lab.csv: 2 rows>"
    assert "Columns ignored: colour, shade" in table._repr_html_()
    assert "0 specimens" in read(LAB).take([])._repr_html_()
