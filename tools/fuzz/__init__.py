"""libFuzzer targets: each fuzz_NAME.c here is one, and the other C files are what they share."""
