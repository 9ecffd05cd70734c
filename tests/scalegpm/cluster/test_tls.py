import json
import os
import shutil
import subprocess
import sys

import distributed
import pytest

from benchmarks.cluster.loopback import loopback


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the certificate")
def test_tls_as_the_manual_sets_it_up_admits_only_a_client_with_a_certificate(tmp_path):
    cert, key, graph = (str(tmp_path / name) for name in ("cert.pem", "key.pem", "graph.txt"))
    request = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=test"]
    subprocess.run([*request, "-keyout", key, "-out", cert], check=True, capture_output=True)
    (tmp_path / "graph.txt").write_text("a b\nb c\nc a\n")
    trusting = {**os.environ, "DASK_DISTRIBUTED__COMM__TLS__CA_FILE": cert}
    certified = {
        **trusting,
        "DASK_DISTRIBUTED__COMM__TLS__CLIENT__CERT": cert,
        "DASK_DISTRIBUTED__COMM__TLS__CLIENT__KEY": key,
    }
    security = distributed.Security(tls_ca_file=cert, tls_client_cert=cert, tls_client_key=key)
    with loopback(["--tls-ca-file", cert, "--tls-cert", cert, "--tls-key", key], security) as tls:
        tls.add_worker()
        assert tls.address.startswith("tls://")
        command = [sys.executable, "-m", "scalegpm", "count", graph, "triangle", "--exact"]
        command += ["--json", "--scheduler", tls.address]
        admitted, refused = (
            subprocess.run(command, env=environment, capture_output=True, text=True)
            for environment in (certified, trusting)
        )
    assert json.loads(admitted.stdout)["count"] == 1
    assert (refused.returncode, len(refused.stderr.splitlines())) == (2, 1), refused.stderr
    assert "TLS" in refused.stderr
