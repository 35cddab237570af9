# swath as a user C module:  make USER_C_MODULES=<swath>/firmware/micropython
SWATH_CORE := $(realpath $(USERMOD_DIR)/../../core)

SRC_USERMOD_C += $(wildcard $(USERMOD_DIR)/*.c)
SRC_USERMOD_LIB_C += $(wildcard $(SWATH_CORE)/*.c)
CFLAGS_USERMOD += -idirafter $(SWATH_CORE)

# The core has its own level, whatever the port's. The linker drops the parts never called.
SWATH_COPT ?= -O2
$(addprefix $(BUILD)/,$(patsubst %.c,%.o,$(wildcard $(SWATH_CORE)/*.c))): CFLAGS += $(SWATH_COPT)
