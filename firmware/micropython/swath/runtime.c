#include "runtime.h"

mp_obj_t swath_py_text(const char *text)
{
    /* Volatile, or the compiler makes this loop a call of strlen, which a .mpy lacks. */
    const volatile char *end = text;
    while (*end)
        end++;
    return mp_obj_new_str(text, (size_t)(end - text));
}

mp_obj_t swath_py_builtin(qstr name)
{
    mp_obj_t builtins = mp_import_name(MP_QSTR_builtins, mp_const_none, MP_OBJ_NEW_SMALL_INT(0));
    return mp_load_attr(builtins, name);
}

mp_obj_t swath_py_call(mp_obj_t function, mp_obj_t argument)
{
    return mp_call_function_n_kw(function, 1, 0, &argument);
}

mp_obj_t swath_py_format(const char *format, mp_obj_t first, mp_obj_t second)
{
    mp_obj_t arguments[] = {first, second};
    mp_obj_t method = mp_load_attr(swath_py_text(format), MP_QSTR_format);
    return mp_call_function_n_kw(method, 2, 0, arguments);
}

void swath_py_fail_with(const char *format, mp_obj_t first, mp_obj_t second)
{
    mp_obj_t message = swath_py_format(format, first, second);
    nlr_raise(swath_py_call(swath_py_builtin(MP_QSTR_ValueError), message));
}

void swath_py_fail(const char *message)
{
    swath_py_fail_with("{}", swath_py_text(message), mp_const_none);
}

#if MICROPY_ENABLE_DYNRUNTIME
/* A .mpy links against no C library, so these go to the firmware's own. */
void *memmove(void *to, const void *from, size_t count)
{
    return mp_fun_table.memmove_(to, from, count);
}

void *memcpy(void *to, const void *from, size_t count)
{
    return mp_fun_table.memmove_(to, from, count);
}

void *memset(void *to, int value, size_t count)
{
    return mp_fun_table.memset_(to, value, count);
}
#endif
