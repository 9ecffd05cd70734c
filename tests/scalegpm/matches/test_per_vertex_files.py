import numpy as np
import pandas as pd
from click.testing import CliRunner

from scalegpm.cli import main


def test_a_file_of_counts_has_the_form_that_its_name_asks_for(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "edges.txt").write_text("Ann Bo\nBo Cy\nCy Ann\nCy Di\n")
    for suffix in ("csv", "parquet", "npy"):
        files = f"--per-vertex vertices.{suffix} --per-edge edges.{suffix}"
        done = CliRunner().invoke(main, f"count edges.txt wedge triangle --exact {files}")
        assert done.exit_code == 0, done.output
    for name in ("vertices", "edges"):
        rows = pd.read_csv(f"{name}.csv").to_dict("list")
        assert pd.read_parquet(f"{name}.parquet").to_dict("list") == rows
        assert pd.DataFrame(np.load(f"{name}.npy")).to_dict("list") == rows
