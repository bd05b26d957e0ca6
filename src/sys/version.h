/* The makefile reads this too. */
#pragma once

#define SMG_VERSION "0.3.0"
