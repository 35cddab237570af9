# swath as a user C module:  make USER_C_MODULES=<swath>/firmware/micropython
SWATH_CORE := $(realpath $(USERMOD_DIR)/../../core)

SRC_USERMOD_C += $(wildcard $(USERMOD_DIR)/*.c)
SRC_USERMOD_LIB_C += $(wildcard $(SWATH_CORE)/*.c)
CFLAGS_USERMOD += -idirafter $(SWATH_CORE)

# Ports build for size, which would slow the coder. The linker drops the parts never called.
$(addprefix $(BUILD)/,$(patsubst %.c,%.o,$(wildcard $(SWATH_CORE)/*.c))): CFLAGS += -O2
