"""Analyses a fleet's captures on Apache Spark, into one Parquet data set."""

from __future__ import annotations

import argparse
import os
import sys
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any
from urllib.parse import unquote, urlsplit

from amsa._command import Error

try:
    # Spark's Arrow functions check for pandas, although they do not use it.
    import pandas  # type: ignore[import-untyped,unused-ignore]  # noqa: F401
    import pyarrow  # type: ignore[import-untyped,unused-ignore]
    from pyspark.errors import AnalysisException, IllegalArgumentException, PySparkRuntimeError
    from pyspark.sql import DataFrame, DataFrameWriter, SparkSession, functions
    from pyspark.sql.utils import is_remote

    from amsa._batches import SCHEMA, TABLES, Batches, Row, error_row
except ModuleNotFoundError as missing:
    advice = f"the Spark job needs {missing.name}; install amsa with its extra, as `amsa[spark]`"
    if __name__ == "__main__":
        print(f"error: {advice}", file=sys.stderr)
        sys.exit(2)
    raise ModuleNotFoundError(advice, name=missing.name) from missing

__all__ = ["Batches", "run"]

# An executor keeps several copies of a capture in memory while it passes it to Python.
MAX_CAPTURE_BYTES = 128 << 20
# The maximum length of a JVM array.
SPARK_MAX_BYTES = (1 << 31) - 16

NO_CONNECT = (
    "the job cannot run on Spark Connect; submit it to a classic Spark session, "
    "without --remote or SPARK_REMOTE"
)

SETTINGS = {
    # Spark counts each file as 4 MiB more than it is, which would make tasks and their files small.
    "spark.sql.files.openCostInBytes": "128k",
    # Otherwise Spark mistakes the glob for a stream's folder, and prints a stack trace.
    "spark.sql.streaming.fileStreamSink.ignoreMetadata": "true",
    # By default, Spark starts one task for each file that a glob matches, just to list it.
    "spark.sql.sources.parallelPartitionDiscovery.parallelism": "16",
    # This bounds an executor's memory by the size of one capture.
    "spark.sql.execution.arrow.maxRecordsPerBatch": "1",
}

# Hadoop's usual local file system cannot open a file with a colon in its name.
PLAIN_LOCAL_FILES = {
    "fs.file.impl": "org.apache.hadoop.fs.RawLocalFileSystem",
    "fs.file.impl.disable.cache": "true",
}

TYPES = {"bool": "boolean", "int32": "int", "int64": "bigint"}
TYPES.update(dict.fromkeys(["string", "large_string", "string_view"], "string"))
ARROW_TYPES = {"boolean": "bool", "int": "int32", "bigint": "int64", "string": "string"}
# Spark applies a filter on this column before it opens any file.
PATH = "_metadata.file_path"
OWN_COLUMNS = dict.fromkeys(["capture", "problem", "error", "table"], "string")


def run(
    spark: SparkSession,
    captures: str,
    output: str,
    *,
    overwrite: bool = False,
    max_capture_bytes: int = MAX_CAPTURE_BYTES,
    batches: Batches | None = None,
) -> dict[str, int]:
    """Analyses each file of the glob or folder `captures`, and counts the rows of each table.

    All rows go through Spark's own writer, which commits only one attempt of each task.
    """
    # A Spark Connect session has no access to the JVM, and so none to Hadoop's file systems.
    if type(spark).__module__.startswith("pyspark.sql.connect"):
        raise Error(NO_CONNECT)
    limit = min(max_capture_bytes, SPARK_MAX_BYTES)
    with _draft_of(spark, output, overwrite) as draft:
        return _write(spark, captures, draft, batches or Batches(), limit)


def _write(
    spark: SparkSession, captures: str, output: str, batches: Batches, limit: int
) -> dict[str, int]:
    files = _files(spark, captures)
    missed = {unquote(it) for it in files.inputFiles()}
    if not missed:
        raise Error(f"{captures} matches no file; check the glob")
    written = _columns_on_an_executor(spark, batches)
    columns = {**{name: TYPES[kind] for name, kind in written.items()}, **OWN_COLUMNS}
    schema = ", ".join(f"`{name}` {kind}" for name, kind in columns.items())

    def analyse(chosen: DataFrame) -> None:
        rows = _analysed(chosen.where(chosen["length"] <= limit), batches, columns, schema)
        # _SUCCESS has to wait for the last write.
        writer = _writer(rows).option("mapreduce.fileoutputcommitter.marksuccessfuljobs", "false")
        writer.parquet(output, mode="append")
        # Spark skips some files silently, so check what was written against what was listed.
        done = spark.read.schema(schema).parquet(output).select("capture").distinct()
        missed.difference_update(it[0] for it in done.collect())

    analyse(files)
    found = _paths_and_lengths(files, missed) if missed else {}
    # Spark treats a passing fault of the file system as a corrupt file, so read those once more.
    if paths := [path for path, length in found.values() if length <= limit]:
        analyse(files.where(functions.col(PATH).isin(paths)))
    errors = (_skipped_row(it, found[it][1] if it in found else 0, limit) for it in sorted(missed))
    skipped = spark.createDataFrame([tuple(map(it.get, columns)) for it in errors], schema)
    _writer(skipped.coalesce(1)).parquet(output, mode="append")

    counts = spark.read.schema(schema).parquet(output).groupBy("table").count().collect()
    return {**dict.fromkeys([*TABLES, "errors"], 0), **{it[0]: it[1] for it in counts}}


def _analysed(
    files: DataFrame, batches: Batches, columns: dict[str, str], schema: str
) -> DataFrame:
    """Passes captures and rows as Arrow, because pickling them costs more than the analysis."""

    def with_every_column(part: pyarrow.RecordBatch) -> pyarrow.RecordBatch:
        names = set(part.schema.names)
        if part["schema"][0].as_py() != SCHEMA or not names <= columns.keys():
            raise Error("the nodes' versions of amsa differ; install the same one on each")
        arrays = [
            part[name].cast(kind) if name in names else pyarrow.nulls(len(part), kind)
            for name, kind in zip(columns, map(ARROW_TYPES.get, columns.values()))
        ]
        return pyarrow.RecordBatch.from_arrays(arrays, list(columns))

    def analyse(parts: Iterable[pyarrow.RecordBatch]) -> Iterator[pyarrow.RecordBatch]:
        pairs = (pair for part in parts for pair in zip(part["uri"], part["content"]))
        captures = ((unquote(uri.as_py()), content.as_py()) for uri, content in pairs)
        return map(with_every_column, batches.record_batches(captures))

    contents = files.select(functions.input_file_name().alias("uri"), "content")
    return contents.mapInArrow(analyse, schema)


def _paths_and_lengths(files: DataFrame, captures: set[str]) -> dict[str, tuple[str, int]]:
    """Leaves out the files that are empty or gone, as Spark does."""
    rows = files.select(functions.input_file_name(), PATH, "length").toLocalIterator()
    return {unquote(uri): (path, size) for uri, path, size in rows if unquote(uri) in captures}


def _columns_on_an_executor(spark: SparkSession, batches: Batches) -> dict[str, str]:
    """Asks an executor for the columns, so that the driver does not need the amsa command."""

    def ask(batches: Batches) -> dict[str, str] | str:
        try:
            return batches.columns()
        except Error as error:
            # An exception on the executor would come back buried in JVM stack traces.
            return str(error)

    (answer,) = spark.sparkContext.parallelize([batches], 1).map(ask).collect()
    if isinstance(answer, str):
        raise Error(answer)
    return answer


def _files(spark: SparkSession, captures: str) -> DataFrame:
    reader = spark.read.format("binaryFile").options(
        recursiveFileLookup=True, ignoreCorruptFiles=True, ignoreMissingFiles=True
    )
    if urlsplit(captures).scheme in ("", "file"):
        reader = reader.options(**PLAIN_LOCAL_FILES)
    try:
        return reader.load(captures)
    except AnalysisException as error:
        raise Error(f"{captures} cannot be listed; check the glob. {error}") from error
    except IllegalArgumentException as error:
        # Hadoop's wildcards fail on a name with a colon, but listing its folder works.
        if captures.endswith("/*"):
            return _files(spark, captures.removesuffix("/*"))
        advice = "if a name has a colon, pass its folder without a wildcard"
        raise Error(f"{captures} cannot be listed; {advice}. {error}") from error


def _writer(rows: DataFrame) -> DataFrameWriter:
    return rows.write.partitionBy("table").option("compression", "zstd")


def _skipped_row(capture: str, length: int, limit: int) -> Row:
    if not length:
        return error_row(capture, "empty", "it is empty; collect it again")
    if length > limit:
        message = f"it has {length} bytes, over the limit of {limit}; raise --max-capture-mib"
        return error_row(capture, "too_large", message)
    return error_row(
        capture, "unreadable", "Spark twice failed to read it; see the executors' logs"
    )


@contextmanager
def _draft_of(spark: SparkSession, output: str, overwrite: bool) -> Iterator[str]:
    """Yields the folder to write. An earlier data set is kept until the new one is complete."""
    context: Any = spark.sparkContext
    path = context._jvm.org.apache.hadoop.fs.Path(output)
    system = path.getFileSystem(context._jsc.hadoopConfiguration())
    if not system.exists(path):
        yield output
        return
    if not overwrite:
        raise Error(f"{output} exists; choose another output, or add --overwrite")
    # Overwriting deletes a whole folder, so it must contain nothing but an earlier data set.
    own = {*(f"table={it}" for it in TABLES), "table=errors", "_SUCCESS", "_temporary"}
    for name in (it.getPath().getName() for it in system.listStatus(path)):
        if name not in own and not name.startswith((".spark-staging", "._SUCCESS")):
            raise Error(f"{output} contains {name}, which this job did not write; choose another")
    draft = system.makeQualified(path).suffix(f".new-{uuid.uuid4().hex[:8]}")
    try:
        yield draft.toString()
    except BaseException:
        system.delete(draft, True)
        raise
    if not (system.delete(path, True) and system.rename(draft, path)):
        raise Error(f"{output} cannot be replaced; the new data set is in {draft.toString()}")


def _session() -> SparkSession:
    if is_remote() or "SPARK_REMOTE" in os.environ:
        raise Error(NO_CONNECT)
    try:
        spark = SparkSession.builder.appName("amsa").getOrCreate()
    except PySparkRuntimeError as error:
        advice = "if Java is missing, install Java 17 or set JAVA_HOME"
        raise Error(f"Spark did not start (see its error above); {advice}") from error
    for key, value in SETTINGS.items():
        if spark.conf.get(key, None) is None:
            spark.conf.set(key, value)
    return spark


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError("it must be a whole number above 0")
    return int(text)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m amsa.spark", description=__doc__)
    parser.add_argument("captures", metavar="GLOB", help="captures on any Hadoop file system")
    parser.add_argument("output", metavar="OUTPUT", help="the folder of the data set")
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier data set")
    parser.add_argument("--amsa", metavar="PATH", help="the amsa command on the executors")
    parser.add_argument(
        "--ready", metavar="SECTION", help="end TTFD at the first frame after this trace section"
    )
    for flag, default, meaning in (
        ("--batch-files", Batches.files, "the maximum number of captures in one run of amsa"),
        ("--batch-mib", Batches.size >> 20, "the maximum MiB in one run of amsa"),
        ("--timeout", Batches.timeout_seconds, "the time limit in seconds for one run of amsa"),
        (
            "--max-capture-mib",
            MAX_CAPTURE_BYTES >> 20,
            "a larger capture is skipped and recorded as an error",
        ),
    ):
        meaning += f" (default: {default})"
        parser.add_argument(flag, type=_positive, default=default, metavar="N", help=meaning)
    given = parser.parse_args(arguments)

    batches = Batches(
        given.batch_files, given.batch_mib << 20, given.timeout, given.amsa, given.ready
    )
    try:
        with _session() as spark:
            counts = run(
                spark,
                given.captures,
                given.output,
                overwrite=given.overwrite,
                max_capture_bytes=given.max_capture_mib << 20,
                batches=batches,
            )
    except Error as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    print(f"Rows in {given.output}:", ", ".join(f"{it} {count}" for it, count in counts.items()))
    return 0


if __name__ == "__main__":
    sys.exit(main())
