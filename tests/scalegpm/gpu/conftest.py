"""These tests run on the GPU where there is one, and otherwise in the simulator."""

import pytest

import scalegpm
from scalegpm import _gpu


@pytest.fixture(scope="session")
def has_gpu():
    try:
        return _gpu.open_device().driver.name != "simulator"
    except scalegpm.DeviceError:
        return False


@pytest.fixture
def device(has_gpu, monkeypatch):
    if not has_gpu:
        monkeypatch.setenv("NUMBA_ENABLE_CUDASIM", "1")
    device = _gpu.open_device()
    # Weights that were checked in an earlier run would not come back to be compared.
    monkeypatch.setattr(device.modules, "is_checked", lambda _: False)
    return device
