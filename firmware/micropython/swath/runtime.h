/* What the glue needs of MicroPython, alike in a native .mpy and in a user C module. */
#ifndef SWATH_MICROPYTHON_RUNTIME_H
#define SWATH_MICROPYTHON_RUNTIME_H

#include "py/mpconfig.h"

#if MICROPY_ENABLE_DYNRUNTIME
#include "py/dynruntime.h"
#else
#include "py/binary.h"
#include "py/objstr.h"
#include "py/runtime.h"
#endif

mp_obj_t swath_py_text(const char *text);

/* Looks in `builtins` alone. The names in dynruntime.h look in the caller's globals first, where
 * a script may have bound `bytes` or `int` to anything. */
mp_obj_t swath_py_builtin(qstr name);

mp_obj_t swath_py_call(mp_obj_t function, mp_obj_t argument);

/* format.format(first, second); the format need not use both. */
mp_obj_t swath_py_format(const char *format, mp_obj_t first, mp_obj_t second);

/* Raises ValueError(format.format(first, second)). */
__attribute__((noreturn)) void swath_py_fail_with(const char *format, mp_obj_t first,
                                                  mp_obj_t second);
__attribute__((noreturn)) void swath_py_fail(const char *message);

#endif
