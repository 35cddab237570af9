/* Keyword arguments, named and spelled as on the host, to the core's settings. */
#ifndef SWATH_MICROPYTHON_KEYWORDS_H
#define SWATH_MICROPYTHON_KEYWORDS_H

#include "runtime.h"
#include "swath.h"

/* `pairs` holds `count` names, each followed by its value. Returns the value of `arena`, or None.
 * Raises ValueError unless the core accepts the settings. */
mp_obj_t swath_py_settings(swath_settings *settings, size_t count, const mp_obj_t *pairs);

#endif
