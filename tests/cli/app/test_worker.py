import asyncio
import operator
import os
import sys
import tempfile

import pytest

from tombana.cli.app.worker import Worker, WorkFailed


def test_a_job_that_fails_or_ends_its_process_leaves_nothing_and_the_next_one_runs(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))

    async def jobs():
        worker = Worker()
        try:
            with pytest.raises(WorkFailed, match="TypeError"):
                await worker.run(operator.truediv, (None,), "en", None)
            with pytest.raises(WorkFailed, match="ended with status 1"):
                await worker.run(sys.exit, (), "en", None)
            return await worker.run(os.listdir, (), "en", None)
        finally:
            await worker.close()

    assert asyncio.run(jobs()) == []
    assert not list(tmp_path.iterdir())
