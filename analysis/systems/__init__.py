"""The test suite on other operating systems and processors, emulated on x86 Linux."""
