import subprocess

import pytest
from swath._errors import CheckFailed
from swath._footprint.stack import LIBRARY_FRAME, deepest_path, depth


def graphs(folder, *sources):
    for index, source in enumerate(sources):
        (folder / f"{index}.c").write_text(source)
    command = ["arm-none-eabi-gcc", "-O0", "-fcallgraph-info=su", "-c", *folder.glob("*.c")]
    subprocess.run(command, cwd=folder, check=True)
    return [path.read_text() for path in folder.glob("*.ci")]


def test_the_deepest_chain_is_followed_across_files(tmp_path):
    path = deepest_path(
        graphs(
            tmp_path,
            """void far(void);
            static void local(void) { volatile char frame[300]; }
            void top(void) { volatile char frame[100]; local(); far(); }""",
            """void library(void);
            static void local(void) { volatile char frame[200]; library(); }
            void far(void) { volatile char frame[200]; local(); }""",
        )
    )
    assert [name for name, _ in path] == ["top", "far", "local", "library"]
    assert 500 + LIBRARY_FRAME <= depth(path) <= 560 + LIBRARY_FRAME


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("void b(void); void a(void) { b(); } void b(void) { a(); }", "recursive"),
        ("void a(void (*f)(void)) { f(); }", "through a pointer"),
        ("void a(int n) { volatile char frame[n]; }", "varies"),
    ],
)
def test_a_stack_without_a_bound_is_refused(tmp_path, source, cause):
    with pytest.raises(CheckFailed, match=cause):
        deepest_path(graphs(tmp_path, source))
