from setuptools import setup

setup(cffi_modules=["host/build_binding.py:ffi"])
