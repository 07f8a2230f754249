"""Imported by the fork server of the fault benchmark, so that its jobs start at once."""

import tempfile
from pathlib import Path

import prism_neo4j as prism

with tempfile.TemporaryDirectory() as folder:
    Path(folder, "a.db").write_text("p(a,b)\nq(a)\n")
    prism.learn(Path(folder, "a.db"), mining=prism.MineSettings(workers=1))
_ = prism.run_job
