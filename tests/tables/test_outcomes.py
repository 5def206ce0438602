import pytest

from tests.tables.refusals import refusal


def table(header, first, second):
    return f"stress,cycles,{header}\n300,40000,{first}\n200,5000000,{second}\n"


@pytest.mark.parametrize(
    "case",
    [
        ("runout", "0", "1"),
        ("runout", "0.0", "1.0"),
        ("runout", "F", "T"),
        ("Run out?", "", "✓"),
        ("Run-out", "-", "x"),
        ("Failed", "✓", "x"),
        ("Failed (1/0)", "1", "0"),
        ("Not failed", "no", "yes"),
        ("Censored", "no", "yes"),
        ("Status (1 = failed; 0 = run-out)", "1", "0"),
        ("Censor (1=censored)", "0", "1"),
        ("Runout (0=yes)", "1", "0"),
        ("Result", "F", "S"),
        ("Result", "Fractured", "No failure"),
        ("Comment", "", "R/O"),
        ("How it ended", "broken", "run-out"),
    ],
)
def test_flags(read, case):
    tests = read(table(*case))
    assert (list(tests.frame.runout), tests.warnings, tests.columns["runout"]) == ([False, True], (), case[0])


@pytest.mark.parametrize("life", [">5000000", "≥ 5e6", "5000000+", "5000000 (runout)", ">5×10⁶", ">10^7"])
def test_bounds(read, life):
    tests = read(f"stress,cycles\n300,40000\n200,{life}\n")
    assert list(tests.frame.runout) == [False, True]
    assert tests.frame.cycles[1] == (1e7 if "^7" in life else 5e6)


@pytest.mark.parametrize(
    ("case", "options"),
    [
        (("Censored", "0", "1"), {"column": {"runout": "Censored"}}),
        (("Status", "1", "0"), {"column": {"failed": "Status"}}),
        (("Stopped", "0", "1"), {"column": {"runout": "Stopped"}}),
        (("Notes", "large pore", "run-out"), {"status": {"other": "failure"}}),
        (("Status", "2", "3"), {"status": {"2": "failure", "3": "runout"}}),
        (("Status", "failed", "Grip failure"), {"status": {"grip failure": "runout"}}),
        (("Status", "failed", ""), {"status": {"": "runout"}}),
        (("runout", "no", ""), {"status": {"": "runout"}}),
        (("Comment", "", "stopped by operator"), {"status": {"stopped by operator": "run-out"}}),
    ],
)
def test_doubt_is_refused_until_settled(read, case, options):
    with refusal(f"--{next(iter(options))}"):
        read(table(*case))
    assert list(read(table(*case), **options).frame.runout) == [False, True]


def test_skipped_rows_need_no_values(read):
    tests = read("stress,cycles,status\n300,,invalid\n200,9000,failed\n", status={"invalid": "skip"})
    assert list(tests.rows) == [3]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("stress,cycles,runout\n200,>5000000,no\n", {}, "row 2.*contradicts"),
        ("stress,cycles,runout,failed\n200,5000,no,no\n", {}, "contradicts"),
        ("stress,cycles\n200,10000012\n190,10000340\n300,4000\n", {}, "--runout-at 10000012"),
        ("stress,cycles\n" + "200,2000000\n" * 3 + "190,2400000\n", {}, "3 lives"),
        ("stress,cycles,runout\n200,5000,yes\n", {"all_failed": True}, "Drop --all-failed"),
        ("stress,cycles\n200,5000\n", {"runout_at": float("nan")}, "above zero"),
        ("stress,cycles,status\n200,5000,a\n", {"status": {"a": "b"}}, "must stand for"),
    ],
)
def test_refusals(read, text, options, message):
    with refusal(message):
        read(text, **options)


def test_no_outcome_is_said_aloud(read):
    text = "stress,reversals\n300,40000\n200,10000000\n"
    assert "all are read as failures" in read(text).warnings[0]
    assert read(text, all_failed=True).warnings == ()
    assert list(read(text, runout_at=5e6).frame.runout) == [False, True]


def test_a_rare_place_of_failure_is_listed(read):
    gauge = "300,40000,no,gauge\n" * 3
    tests = read(f"stress,cycles,runout,Failure location\n{gauge}200,50000,no,in grip\n")
    assert "in grip" in [note.facts.get("text") for note in tests.notes]


def test_only_runouts_is_for_the_model_to_refuse(read):
    assert read(table("runout", "yes", "yes")).frame.runout.all()
