"""The core in other people's builds."""

import re
import subprocess

import numpy as np
import swath
from support import ROOT, outside_decode, psnr


def cmake(source, build, *options):
    for arguments in (["-S", source, "-B", build, *options], ["--build", build]):
        done = subprocess.run(["cmake", *arguments], capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr


def test_the_example_survives_its_stalling_radio_and_openjpeg_decodes_it(tmp_path):
    cmake(ROOT / "examples/c", tmp_path, "-DCMAKE_C_FLAGS=-Wall -Wextra -Wconversion -Werror")
    done = subprocess.run([tmp_path / "payload"], capture_output=True, check=True, timeout=60)
    row, column = np.mgrid[:256, :614]
    image = (4 * (row + column) + row * column % 97).astype(np.uint16)
    assert psnr(image, outside_decode(done.stdout), 12) > 45
    assert done.stdout == swath.encode(image, bits=12, rate=2, window=4)
    assert int(re.search(rb"wait (\d+) times", done.stderr)[1]) > 0


# Zephyr itself is not installed, so these stand in for its commands.
ZEPHYR = """
macro(zephyr_library_named name)
    add_library(${name} STATIC)
endmacro()
macro(zephyr_library_sources)
    target_sources(swath PRIVATE ${ARGN})
endmacro()
macro(zephyr_include_directories)
    target_include_directories(swath PUBLIC ${ARGN})
endmacro()
macro(zephyr_compile_definitions)
    target_compile_definitions(swath PUBLIC ${ARGN})
endmacro()
"""


def test_the_zephyr_module_names_files_and_options_that_build(tmp_path):
    module = dict(re.findall(r"(\w+): (\S+)", (ROOT / "zephyr/module.yml").read_text()))
    options = re.findall(r"^config (\w+)", (ROOT / module["kconfig"]).read_text(), re.MULTILINE)
    (tmp_path / "main.c").write_text(
        """#include <swath.h>
        int main(void) {
            swath_settings settings;
            swath_default_settings(&settings);
            settings.width = settings.height = settings.bits = settings.priority = 1;
            return swath_check_settings(&settings) != SWATH_NOT_BUILT;
        }"""
    )
    (tmp_path / "CMakeLists.txt").write_text(
        f"""cmake_minimum_required(VERSION 3.13)
        project(application C)
        {ZEPHYR}
        add_subdirectory("{ROOT / module["cmake"]}" module)
        add_executable(application main.c)
        target_link_libraries(application swath)"""
    )
    cmake(tmp_path, tmp_path / "build", *(f"-DCONFIG_{option}=y" for option in options))
    assert subprocess.run([tmp_path / "build/application"]).returncode == 0
