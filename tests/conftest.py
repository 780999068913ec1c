import os

import pytest

# Before numpy loads: idle OpenBLAS threads spin, and slow the other test processes several times over.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(params=["scikit-fem", "matrix-free"])
def engine(request, monkeypatch):
    """Makes `auto` choose each engine in turn."""
    most = 10**9 if request.param == "scikit-fem" else 0
    monkeypatch.setattr("clutchfea.fem.engines.choice.MOST_ASSEMBLED", most)
    return request.param
