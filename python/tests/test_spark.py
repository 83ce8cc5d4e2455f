"""Runs the job on real Spark, and checks it against amsa on one machine."""

from __future__ import annotations

import io
import json
import os
import shlex
import shutil
import subprocess
import sys
import zipfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest

if not os.environ.get("CI"):
    pytest.importorskip("pyspark", reason="pyspark is missing")
    pytest.importorskip("pyarrow", reason="pyarrow is missing")

import amsa
import polars
import pyspark
from amsa import spark as job
from pyspark.sql import SparkSession

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the faults are POSIX signals")

SAMPLES = Path(__file__).resolve().parents[2] / "fixtures" / "samples"
TRACE, LOG = SAMPLES / "three-starts.perfetto-trace", SAMPLES / "three-starts.logcat.txt"
DERIVED = ("causes", "fixes")
ON_LOOPBACK = {
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.ui.enabled": "false",
    "spark.master.rest.enabled": "false",
    "spark.sql.shuffle.partitions": "2",
}


@pytest.fixture(autouse=True)
def environment(monkeypatch: pytest.MonkeyPatch, tmp_path: Path) -> None:
    monkeypatch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
    monkeypatch.setenv("SPARK_LOCAL_HOSTNAME", "127.0.0.1")
    # Workers write into Spark's home, which must not be the installed package.
    home = tmp_path / "spark"
    home.mkdir()
    for name in ("bin", "jars", "python"):
        (home / name).symlink_to(Path(pyspark.__file__).with_name(name))
    monkeypatch.setenv("SPARK_HOME", str(home))
    monkeypatch.setenv("PYSPARK_PYTHON", sys.executable)
    monkeypatch.setenv("PYTHONPATH", str(Path(amsa.__file__).resolve().parents[1]))
    monkeypatch.setenv("REAL_AMSA", str(amsa.find_command()))
    monkeypatch.setenv("FAULTS_FOLDER", str(tmp_path))
    # These JVMs are too short-lived for the optimising compiler to pay.
    monkeypatch.setenv("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def faulty(tmp_path: Path) -> str:
    command = shlex.join([sys.executable, str(Path(__file__).with_name("faulty_amsa.py"))])
    script = tmp_path / "faulty"
    script.write_text(f'#!/bin/sh\nexec {command} "$@"\n')
    script.chmod(0o755)
    return str(script)


def local_spark() -> SparkSession:
    settings: dict[str, Any] = {**ON_LOOPBACK, "spark.master": "local[1]"}
    return SparkSession.builder.config(map=settings).getOrCreate()


def printed(*arguments: str | Path) -> dict[str, Any]:
    command = [amsa.find_command(), *arguments, "--format", "json"]
    return dict(json.loads(subprocess.check_output(command)))


def table(dataset: Path, name: str) -> polars.DataFrame:
    return polars.read_parquet(dataset / f"table={name}" / "*.parquet")


def test_a_cluster_that_loses_an_executor_gives_the_answer_of_one_machine(
    tmp_path: Path, faulty: str
) -> None:
    folder = tmp_path / "store" / "captures"
    folder.mkdir(parents=True)
    # In one call, amsa would drop the copies and merge the log into the trace.
    for name in ("trace", "copy", 'a "b" é+%41!c'):
        shutil.copy(TRACE, folder / name)
    shutil.copy(LOG, folder / "log")
    shutil.copy(SAMPLES / "cold-start.systrace.txt", folder / "systrace")
    with zipfile.ZipFile(folder / "both", "w") as archive:
        archive.write(TRACE, "trace")
        archive.write(LOG, "log")
    good = sorted(it.name for it in folder.iterdir())
    bad = {
        "text": (b"kill the executor once", "unreadable"),
        "empty": (b"", "empty"),
        "large +": (bytes(2 << 20), "too_large"),
        "fatal": (b"crash", "amsa_failed"),
        "dump": ((SAMPLES / "tasks.dumpsys.txt").read_bytes(), "no_launch"),
        "rotten": (TRACE.read_bytes(), "unreadable"),
    }
    for name, (content, _) in bad.items():
        (folder / name).write_bytes(content)
    # Hadoop refuses a file whose checksums are wrong.
    (folder / ".rotten.crc").write_bytes(b"crc\0\0\0\2\0" + bytes(1000))

    # Only Hadoop can open these paths.
    mount = {"spark.hadoop.fs.viewfs.mounttable.fleet.link./in": folder.parent.as_uri()}
    prefix, dataset = "viewfs://fleet/in/captures/", tmp_path / "dataset"
    command = [str(Path(os.environ["SPARK_HOME"], "bin", "spark-submit"))]
    command += ["--master", "local-cluster[2,1,1024]"]
    for key, value in {**ON_LOOPBACK, **mount}.items():
        command += ["--conf", f"{key}={value}"]
    command += [job.__file__, f"{prefix}*", str(dataset), "--amsa", faulty]
    command += ["--batch-files", "3", "--max-capture-mib", "1"]
    done = subprocess.run(command, check=False, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr[-5000:]

    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "killed").read_text()), 0)
    assert "Lost executor" in done.stderr and "Lost task" in done.stderr
    assert (dataset / "_SUCCESS").exists()
    errors = table(dataset, "errors").select("capture", "problem").rows()
    assert sorted(errors) == sorted((prefix + name, it) for name, (_, it) in bad.items())

    for name in good:
        command = [str(amsa.find_command()), "analyze", f"./{name}"]
        command += ["--tables", str(tmp_path / "alone" / name)]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    for name in ("launches", "causes", "fixes"):
        files = (tmp_path / "alone").glob(f"*/{name}.parquet")
        alone = polars.concat(polars.read_parquet(it, glob=False) for it in files)
        named = polars.col("^(input|.*_json)$").str.replace_all(prefix, "./", literal=True)
        rows = table(dataset, name).select(alone.columns).with_columns(named)
        assert rows.schema == alone.schema
        assert sorted(rows.rows(), key=repr) == sorted(alone.rows(), key=repr)
    assert table(dataset, "launches").height == 21

    fleet, one = (
        printed("summary", it, "--by", "device,version") for it in (dataset, tmp_path / "alone")
    )
    assert (fleet["launches"], fleet["groups"], fleet["notes"]) == (21, one["groups"], [])
    assert sum(it["count"] for it in fleet["errors"]) == len(bad)


def test_output_is_replaced_only_when_asked_and_only_if_it_is_a_data_set(tmp_path: Path) -> None:
    captures, dataset = tmp_path / "captures", tmp_path / "dataset"
    captures.mkdir()
    (captures / "empty").touch()
    with local_spark() as spark:
        counts = job.run(spark, str(captures), str(dataset))
        assert counts == {"launches": 0, "causes": 0, "fixes": 0, "errors": 1}
        (captures / "empty").unlink()
        shutil.copy(TRACE, captures)
        with pytest.raises(amsa.Error, match="exists; .* --overwrite"):
            job.run(spark, str(captures), str(dataset))
        with pytest.raises(amsa.Error, match="which this job did not write"):
            job.run(spark, str(captures), str(captures), overwrite=True)
        with pytest.raises(amsa.Error, match="check the glob"):
            job.run(spark, str(captures / "*.absent"), str(dataset), overwrite=True)
        with pytest.raises(amsa.Error, match="absent cannot be run"):
            how = job.Batches(command="absent")
            job.run(spark, str(captures), str(dataset), overwrite=True, batches=how)
        # This amsa fails only once it is given captures, which is after the writing has begun.
        broken = tmp_path / "broken"
        broken.write_text('#!/bin/sh\n[ -e 0 ] || exec "$REAL_AMSA" "$@"\nrm "$0"\n')
        broken.chmod(0o755)
        with pytest.raises(Exception, match="cannot be run"):
            how = job.Batches(command=str(broken))
            job.run(spark, str(captures), str(dataset), overwrite=True, batches=how)
        assert table(dataset, "errors").height == 1
        counts = job.run(spark, str(captures), str(dataset), overwrite=True)
        assert (counts["launches"], counts["errors"]) == (4, 0)
        assert table(dataset, "launches").height == 4
        assert [it.name for it in tmp_path.glob("dataset*")] == ["dataset"]


def test_names_may_have_colons(tmp_path: Path) -> None:
    folder = tmp_path / "captures" / "day-1"
    folder.mkdir(parents=True)
    shutil.copy(TRACE, folder / "12:30:05.pftrace")
    with local_spark() as spark:
        counts = job.run(spark, str(tmp_path / "captures" / "day-*" / "*"), str(tmp_path / "all"))
        assert (counts["launches"], counts["errors"]) == (4, 0)
        with pytest.raises(amsa.Error, match="has a colon, pass its folder"):
            job.run(spark, str(folder / "*.pftrace"), str(tmp_path / "some"))


def test_a_file_that_fails_once_is_read_again(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    captures, dataset = tmp_path / "captures", tmp_path / "dataset"
    captures.mkdir()
    flaky = captures / "a b+%41"
    for file in (flaky, captures / "steady"):
        shutil.copy(TRACE, file)

    def swap_before(name: str, swap: Callable[[], object]) -> None:
        original = getattr(job, name)
        monkeypatch.setattr(job, name, lambda *given: (swap(), original(*given))[1])

    # The file is away after it has been listed, and back after the first attempt.
    swap_before("_columns_on_an_executor", lambda: flaky.rename(tmp_path / "away"))
    swap_before("_paths_and_lengths", lambda: (tmp_path / "away").rename(flaky))
    with local_spark() as spark:
        counts = job.run(spark, str(captures), str(dataset))
    assert (counts["launches"], counts["errors"]) == (8, 0)
    assert table(dataset, "launches")["capture"].n_unique() == 2


def test_spark_connect_is_refused(
    monkeypatch: pytest.MonkeyPatch, capsys: pytest.CaptureFixture[str]
) -> None:
    # The real class cannot be imported without gRPC.
    session = type("SparkSession", (), {"__module__": "pyspark.sql.connect.session"})
    with pytest.raises(amsa.Error, match="cannot run on Spark Connect"):
        job.run(session(), str(TRACE), "dataset")
    monkeypatch.setenv("SPARK_REMOTE", "local")
    assert job.main([str(TRACE), "dataset"]) == 2
    assert "cannot run on Spark Connect" in capsys.readouterr().err


def test_ready_ends_ttfd_as_on_one_machine() -> None:
    def ttfd(ready: str | None) -> list[int | None]:
        rows = job.Batches(ready=ready).rows([("trace", TRACE.read_bytes())])
        return [it["ttfd_ns"] for it in rows if it["table"] == "launches"]

    alone = printed("analyze", TRACE, "--ready", "activityResume")["launches"]
    assert ttfd("activityResume") == [it["ttfd_ns"] for it in alone] != ttfd(None)


def test_batches_are_bounded_and_do_not_change_the_rows(tmp_path: Path, faulty: str) -> None:
    captures = [(f"{at}", it.read_bytes()) for at, it in enumerate([TRACE, LOG, TRACE, LOG, LOG])]
    answers = []
    for files, size, expected in ((9, 1 << 20, [5]), (2, 1 << 20, [2, 2, 1]), (9, 1, [1] * 5)):
        answers.append(sorted(job.Batches(files, size, command=faulty).rows(captures), key=repr))
        batches = (tmp_path / "batches").read_text().splitlines()
        assert [int(it.split()[0]) for it in batches] == expected
        (tmp_path / "batches").unlink()
    assert answers[0] == answers[1] == answers[2]
    assert sum(it["table"] == "launches" for it in answers[0]) == 20
    assert {it["cause"] for it in answers[0] if it["table"] == "fixes"} == {""}


def test_a_capture_that_hangs_amsa_does_not_affect_the_others(faulty: str) -> None:
    captures = [("stuck", b"hang"), ("good", LOG.read_bytes())]
    rows = job.Batches(timeout_seconds=5, command=faulty).rows(captures)
    found = [(it["capture"], it.get("problem")) for it in rows]
    assert found == [("stuck", "timed_out")] + [("good", None)] * 4


def test_the_row_of_a_damaged_trace_reports_the_damage_first() -> None:
    (row,) = job.Batches().rows([("cut", TRACE.read_bytes()[:700])])
    assert row["problem"] == "cut_short"
    assert row["error"].startswith("The file is cut short")


def test_a_row_belongs_to_one_capture_whatever_the_names() -> None:
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as members:
        members.write(TRACE, "b")
    saved = json.dumps(printed("analyze", LOG), indent=2).encode()
    captures = {"a": archive.getvalue(), "a!b": LOG.read_bytes(), "saved": saved}
    captures[str(LOG)] = LOG.read_bytes()
    rows = [it for it in job.Batches().rows(captures.items()) if it["table"] not in DERIVED]
    found = Counter((it["capture"], it.get("problem")) for it in rows)
    launches = {(name, None): 4 for name in ("a", "a!b", str(LOG))}
    assert found == {**launches, ("saved", "no_launch"): 1}


def test_a_missing_java_is_named(monkeypatch: pytest.MonkeyPatch, tmp_path: Path) -> None:
    monkeypatch.setenv("JAVA_HOME", str(tmp_path))
    command = [sys.executable, "-m", "amsa.spark", str(TRACE), "dataset"]
    done = subprocess.run(command, check=False, capture_output=True, text=True)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert "install Java" in done.stderr.splitlines()[-1]


def test_a_broken_amsa_fails_the_task_and_blames_no_capture() -> None:
    with pytest.raises(amsa.Error, match="exit code 1"):
        next(job.Batches(command=shutil.which("false")).rows([("good", LOG.read_bytes())]))
