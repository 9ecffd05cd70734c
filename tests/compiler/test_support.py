from scalegpm._provider import provider
from scalegpm_compiler import support


def test_each_stated_compile_cost_is_a_kernels_and_the_provider_reports_it():
    for name, seconds in support._COMPILE_SECONDS.items():
        assert "@entry" in support.support_source(name)
        assert (
            provider().compile_seconds(name) == seconds > provider().compile_seconds("support/ids")
        )
