import pytest

import humotion

import rigs


@pytest.fixture(autouse=True)
def empty_scene():
    rigs.reset()


@pytest.fixture
def worker():
    return humotion.add_worker()


@pytest.fixture
def addon():
    humotion.register()
    yield
    humotion.unregister()
