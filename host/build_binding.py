"""The cffi module `swath._core`: the whole core, and all that its public headers declare."""

import os
import re
import runpy
from pathlib import Path

from cffi import FFI

HOST = Path(__file__).resolve().parent
SOURCES = runpy.run_path(str(HOST / "swath" / "_sources.py"))
CORE: Path = SOURCES["FIRMWARE"] / "core"
HEADERS = sorted(CORE.glob("swath*.h"), key=lambda header: (header.name != "swath.h", header.name))

# The in-flight loop over many lines, so that Python is not entered for every block. It returns
# when the lines are used up or the output is full.
RUN = """
size_t host_run(swath_encoder *encoder, const uint8_t *lines, size_t line_bytes,
                const uint8_t *priorities, size_t width, size_t count, size_t *pushed,
                uint8_t *out, size_t capacity)
"""
RUN_BODY = """
{
    size_t size = 0;
    for (;;) {
        while (swath_work(encoder))
            continue;
        const size_t pulled = swath_pull(encoder, out + size, capacity - size);
        size += pulled;
        if (size == capacity || (pulled == 0 && *pushed == count))
            return size;
        if (pulled > 0)
            continue;
        const uint8_t *line = lines + *pushed * line_bytes;
        if ((priorities ? swath_push_mapped_line(encoder, line, priorities + *pushed * width)
                        : swath_push_line(encoder, line)) != SWATH_OK)
            return size;
        ++*pushed;
    }
}
"""


def declarations(header: Path) -> str:
    """A header without what cffi cannot parse: all directives but those that name a number."""
    text = re.sub(r"/\*.*?\*/", "", header.read_text(encoding="utf-8"), flags=re.DOTALL)
    text = re.sub(r"#ifdef __cplusplus.*?#endif", "", text.replace("\\\n", ""), flags=re.DOTALL)
    lines = []
    for line in text.splitlines():
        if re.match(r"#define \w+ +(0x[0-9A-Fa-f]+|\d+)[uU]?\s*$", line):
            lines.append(line)
        elif constant := re.match(r"#define (\w+) +\S", line):
            lines.append(f"#define {constant[1]} ...")
        elif not line.startswith("#"):
            lines.append(line)
    return "\n".join(lines)


ffi = FFI()
ffi.cdef("\n".join(map(declarations, HEADERS)) + RUN + ";")
ffi.set_source(
    "swath._core",
    "".join(f'#include "{header.name}"\n' for header in HEADERS) + RUN + RUN_BODY,
    # setuptools takes only relative paths.
    sources=[os.path.relpath(file) for file in SOURCES["core_files"]()],
    depends=[os.path.relpath(file) for file in CORE.glob("*.h")],
    include_dirs=[str(CORE)],
    extra_compile_args=["-O3", "-g0", "-fvisibility=hidden"],
)
