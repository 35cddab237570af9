name: swath
build:
  cmake: zephyr
  kconfig: zephyr/Kconfig
