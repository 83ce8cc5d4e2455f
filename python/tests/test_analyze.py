"""Tests `amsa.analyze` in the installed package."""

import gzip
import json
import subprocess
import sys
from pathlib import Path

import amsa
import pandas
import polars
import pytest

SAMPLES = Path(__file__).resolve().parents[2] / "fixtures" / "samples"
TRACE, LOG = SAMPLES / "three-starts.perfetto-trace", SAMPLES / "cold-start.logcat.txt"


def test_launches_are_those_of_the_command():
    command = [sys.executable, "-m", "amsa", "analyze", str(TRACE), "--format", "json"]
    printed = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert [it["type"] for it in printed["launches"]] == ["cold", "warm", "hot", "warm"]
    for captures in (TRACE, str(TRACE), [TRACE], iter([TRACE])):
        assert amsa.analyze(captures).launches == printed["launches"]


def test_bytes_are_the_content_of_a_file():
    expected = amsa.analyze(TRACE).table()["ttid_ns"]
    for content in (gzip.compress(TRACE.read_bytes()), memoryview(TRACE.read_bytes())):
        assert amsa.analyze(content).table()["ttid_ns"] == expected


def test_ready_defines_ttfd():
    cold = amsa.analyze(TRACE, ready="bindApplication").launches[0]
    assert cold["ready"]["matched"] == "bindApplication"
    assert cold["ttfd_ns"] == cold["ttid_ns"]


def test_polars_and_pandas_take_the_table():
    traced = polars.DataFrame(amsa.analyze(TRACE).table())
    causes = traced.select(polars.sum_horizontal(polars.col("^cause_.*$"))).to_series()
    assert causes.to_list() == traced["duration_ns"].to_list()
    assert pandas.DataFrame(amsa.analyze(TRACE).table()).shape == traced.shape
    assert polars.DataFrame(amsa.analyze(LOG).table())["ttid_ns"].to_list() == [None]
    assert polars.DataFrame(amsa.analyze(TRACE, package="absent").table()).height == 0


def test_fixes_are_typed_and_their_table_is_the_commands():
    analysis = amsa.analyze(TRACE)
    fix = analysis.fixes()[0]
    assert fix.keys() == analysis.median_fixes()[0].keys() == amsa.Fix.__annotations__.keys()
    command = [amsa.find_command(), "analyze", TRACE, "--table=fixes", "--format=parquet"]
    written = polars.read_parquet(subprocess.check_output(command)).drop("schema")
    assert analysis.fixes_table() == written.to_dict(as_series=False)
    assert amsa.analyze(LOG).fixes_table() == {column: [] for column in written.columns}


def test_without_predicts_what_the_fix_of_that_section_saves():
    plain = amsa.analyze(TRACE)
    fix = next(it for it in plain.fixes() if it["id"] == "section")
    assert plain.what_if() is None
    for without in (fix["sections"][0], fix["sections"]):
        what_if = amsa.analyze(TRACE, without=without).what_if()
        assert what_if and what_if.keys() == amsa.WhatIf.__annotations__.keys()
        assert what_if["ttid_saving_ns"] == fix["ttid_saving_ns"] is not None
    with pytest.raises(amsa.Error, match="no section of the app matches `--absent`"):
        amsa.analyze(TRACE, without="--absent", errors="keep")


def test_a_bad_input_raises_unless_it_is_to_be_kept(tmp_path):
    bad = tmp_path / "--bad é.txt"
    bad.write_text("no capture")
    with pytest.raises(amsa.Error, match="bad é.txt is not a capture"):
        amsa.analyze([TRACE, bad])
    kept = amsa.analyze([TRACE, bad], errors="keep")
    assert (len(kept.launches), [it["error"] is None for it in kept.inputs]) == (4, [True, False])
    assert amsa.analyze(b"", errors="keep").inputs[0]["error"]
    assert amsa.analyze([]).launches == []


def test_other_files_in_a_folder_are_counted_as_skipped(tmp_path):
    (tmp_path / "good").write_bytes(TRACE.read_bytes())
    (tmp_path / "bad.pftrace").write_text("device offline")
    analysis = amsa.analyze(tmp_path)
    assert (len(analysis.inputs), analysis.skipped) == (1, 1)


def test_a_dash_is_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("-").write_bytes(TRACE.read_bytes())
    assert [len(amsa.analyze(it).launches) for it in ("-", Path("-"))] == [4, 4]


def test_the_table_has_every_key_with_a_single_value():
    analysis = amsa.analyze([TRACE, LOG])
    pairs = (pair for launch in analysis.launches for pair in launch.items())
    plain = {key for key, value in pairs if isinstance(value, (str, int, float))}
    assert plain - analysis.table().keys() == {"cause_rules"}
    assert len(repr(analysis)) < 100


def test_several_packages_can_be_given():
    one = amsa.analyze(TRACE, package="com.example.notes").launches
    assert one and amsa.analyze(TRACE, package=["absent", "com.example.notes"]).launches == one


def test_a_mistaken_argument_is_refused():
    with LOG.open() as file:
        for captures in (file, [TRACE.read_bytes()]):
            with pytest.raises(TypeError, match="pass"):
                amsa.analyze(captures)
    with pytest.raises(ValueError, match="errors must be"):
        amsa.analyze(TRACE, errors="ignore")
