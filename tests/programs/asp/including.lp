% run: worlds
#include "including.lp".
#include "queries.lp".
#include "./queries.lp".
:- paint(2, blue).
