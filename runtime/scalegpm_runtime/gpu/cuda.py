"""NVIDIA's driver, through cuda-bindings. It compiles our PTX itself, so no toolkit is needed."""

from __future__ import annotations

import ctypes
import math
from typing import Any

from numpy.typing import NDArray

from scalegpm_runtime.abi.launch import BLOCK_THREADS, REGISTERS, WARP
from scalegpm_runtime.abi.native import address_of
from scalegpm_runtime.errors import DeviceError

_LEAST_DRIVER, _LEAST_CAPABILITY = 12000, 7
# Each quarter of a multiprocessor holds whole warps, in 2^14 registers.
_THREADS_A_PROCESSOR = 4 * WARP * (2**14 // (REGISTERS * WARP))
_DEFAULT_STREAM = 0


class Cuda:
    """A `Driver` for the first GPU of `CUDA_VISIBLE_DEVICES`."""

    def __init__(self) -> None:
        try:
            from cuda.bindings import driver
        except ImportError:
            raise DeviceError(
                "device 'gpu' needs cuda-bindings; install it with: pip install 'scalegpm[gpu]'"
            ) from None
        self._api, self._context = driver, None
        self.version = self._start()
        device, asked = self._call("cuDeviceGet", 0), driver.CUdevice_attribute
        self.name: str = self._call("cuDeviceGetName", 256, device).split(b"\0")[0].decode()
        capability, self.processors = (
            self._call("cuDeviceGetAttribute", attribute, device)
            for attribute in (
                asked.CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR,
                asked.CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT,
            )
        )
        if capability < _LEAST_CAPABILITY:
            raise DeviceError(
                f"the {self.name} is too old: device 'gpu' needs compute capability "
                f"{_LEAST_CAPABILITY}.0 or later"
            )
        self.threads = _THREADS_A_PROCESSOR * self.processors
        self._context = self._call("cuDevicePrimaryCtxRetain", device)

    def free_bytes(self) -> int:
        return int(self._call("cuMemGetInfo"))

    def allocate(self, size: int) -> int:
        return int(self._call("cuMemAlloc", size))

    def free(self, address: int) -> None:
        """After a fault every call fails, and that fault has been reported."""
        self._api.cuCtxSetCurrent(self._context)
        self._api.cuMemFree(address)

    def clear(self, address: int, size: int) -> None:
        self._call("cuMemsetD8", address, 0, size)

    def upload(self, address: int, array: NDArray[Any]) -> None:
        self._call("cuMemcpyHtoD", address, address_of(array), array.nbytes)

    def download(self, address: int, array: NDArray[Any]) -> None:
        self._call("cuMemcpyDtoH", address_of(array), address, array.nbytes)

    def load(self, code: bytes) -> Any:
        return self._call("cuModuleLoadData", code + b"\0")

    def launch(
        self, module: Any, entry: str, teams: int, lanes: int, arrays: int, job: int
    ) -> None:
        kernel = self._call("cuModuleGetFunction", module, entry.encode())
        # Teams in one warp wait for each other, so they share one only if they must.
        is_crowded = teams > self.threads // BLOCK_THREADS
        height = math.gcd(teams, BLOCK_THREADS // lanes) if is_crowded else 1
        shape = teams // height, 1, 1, lanes, height, 1
        arguments = (arrays, job), (ctypes.c_void_p, ctypes.c_void_p)
        self._call("cuLaunchKernel", kernel, *shape, 0, _DEFAULT_STREAM, arguments, 0)
        self._call("cuStreamSynchronize", _DEFAULT_STREAM)

    def _start(self) -> int:
        """Returns the driver's version."""
        needed = f"device 'gpu' needs an NVIDIA driver for CUDA {_LEAST_DRIVER // 1000} or later"
        try:
            version = self._call("cuDriverGetVersion")
        except (RuntimeError, OSError):
            # The library is not there, or is so old that it lacks what the bindings look up.
            raise DeviceError(f"{needed}, and this machine has none; use device 'cpu'") from None
        if version < _LEAST_DRIVER:
            raise DeviceError(f"{needed}, and this one is for CUDA {version // 1000}; update it")
        if status := self._api.cuInit(0)[0]:
            raise DeviceError(f"the driver finds no GPU to use ({status.name}); use device 'cpu'")
        return int(version)

    def _call(self, function: str, *arguments: object) -> Any:
        """Returns the first of its results."""
        if self._context is not None:
            # Each thread has its own current context.
            self._api.cuCtxSetCurrent(self._context)
        status, *results = getattr(self._api, function)(*arguments)
        if status == self._api.CUresult.CUDA_ERROR_OUT_OF_MEMORY:
            raise DeviceError(f"the {self.name} has run out of memory; use device 'cpu'")
        if status:
            raise DeviceError(f"the GPU failed in {function} ({status.name}); use device 'cpu'")
        return results[0] if results else None
