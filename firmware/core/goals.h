/* What the oldest open stripe should take in each layer, as it is frozen. */
#ifndef SWATH_GOALS_H
#define SWATH_GOALS_H

#include "window.h"

/* The stripe is indexed, and still counts in the pool's histogram. */
void swath_set_goals(swath_window *window, const swath_plan *plan);

#endif
