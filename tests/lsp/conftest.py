import pytest_asyncio

from tests.support.editor import started_editor


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def _running_editor():
    async with started_editor() as editor:
        yield editor


@pytest_asyncio.fixture(loop_scope="module")
async def editor(_running_editor):
    """One server for a module, whose tests are marked `asyncio(loop_scope="module")`."""
    yield _running_editor
    for uri in list(_running_editor.versions):
        _running_editor.close(uri)
