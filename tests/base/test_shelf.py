import pickle
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from kinfat.base.shelf import Shelf


def test_a_value_is_kept_until_its_inputs_change():
    shelf = Shelf()
    first = shelf.get("a", object, 1)
    assert shelf.get("b", object, 1) is not first
    assert shelf.get("a", object, 1) is first
    assert shelf.get("a", object, 2) is not first


def test_the_old_value_is_freed_before_the_new_one_is_formed():
    shelf = Shelf()
    old = weakref.ref(shelf.get("a", lambda: np.zeros(3), 1))
    assert old() is not None
    assert shelf.get("a", old, 2) is None


def test_other_threads_and_processes_start_with_an_empty_shelf():
    shelf = Shelf()
    shelf.get("a", lambda: "mine")
    assert pickle.loads(pickle.dumps(shelf)).get("a", lambda: "theirs") == "theirs"
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(shelf.get, "a", lambda: "theirs").result() == "theirs"
    assert shelf.get("a", str) == "mine"
