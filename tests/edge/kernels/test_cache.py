from edge.kernels.cache import kernel_sources


def test_a_cache_depends_on_the_kernels_that_its_own_call_and_on_nothing_else(tmp_path):
    files = {
        "edge/a/caller.py": "from edge.kernels.jit import kernel\nfrom edge.b.called import f\n",
        "edge/a/plain.py": "from edge.b.other import g\n",
        "edge/b/called.py": "from edge.kernels.jit import inline\nfrom edge.a.caller import h\n",
        "edge/b/other.py": "from edge.kernels.jit import kernel\n",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    expected = [files[name].encode() for name in ("edge/a/caller.py", "edge/b/called.py")]
    assert kernel_sources(tmp_path / "edge/a", tmp_path) == expected
