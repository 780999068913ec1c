"""Makes each case file a test. pytest loads this in every project, so it imports the rest only on use."""

from collections.abc import Iterator
from pathlib import Path

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("clutchfea")
    group.addoption("--clutchfea-allow-code", action="store_true", help="let script parts run their Python")
    group.addoption(
        "--clutchfea-baseline", type=Path, metavar="FILE", help="also fail a case that has drifted from FILE"
    )


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "clutchfea: a case file, run as `clutchfea verify` runs it")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    if file_path.suffix.lower() != ".toml" or file_path.name == "pyproject.toml":
        return None
    from .study.case.case_files import is_case_file

    return CaseFile.from_parent(parent, path=file_path) if is_case_file(file_path) else None


class CaseFile(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        item = CaseTest.from_parent(self, name="verify")
        item.add_marker("clutchfea")
        yield item


class CaseTest(pytest.Item):
    """Judges agreement with the hand values and a clutch's design checks, not strength."""

    def runtest(self) -> None:
        from .core.errors import ClutchfeaError

        try:
            faults, is_checked = self._faults()
        except ClutchfeaError as error:
            raise pytest.fail.Exception(str(error), pytrace=False) from None
        if faults:
            pytest.fail("\n".join(faults), pytrace=False)
        if not is_checked:
            pytest.skip("It was solved, but has no check that applies.")

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, f"clutchfea verify {self.path.name}"

    def _faults(self) -> tuple[list[str], bool]:
        from .functions import run
        from .report.summary.checks import case_verdict, checks_of
        from .study.regression.baseline import drifts, read_baseline

        stored: Path | None = self.config.getoption("clutchfea_baseline")
        baseline = stored and read_baseline(self.config.invocation_params.dir / stored)
        result = run(self.path, allow_code=bool(self.config.getoption("clutchfea_allow_code")))
        faults = [
            f"{check.name}: {check.verdict}: {check.value} against {check.against}. {check.reason}"
            for check in checks_of(result)
            if check.verdict in ("fail", "inconclusive")
        ]
        if result.verdict != "pass" and not faults:
            faults.append(f"The verdict is {result.verdict}.")
        if baseline:
            # `verify` names a case by its path below the folder that it was given.
            path = self.path.with_suffix("").as_posix()
            names = [name for name in baseline.cases if path.endswith("/" + name.removesuffix(".toml"))]
            faults += drifts(baseline, max(names, key=len, default=self.path.stem), result)
        return faults, bool(baseline) or case_verdict(result) != "not checked"
