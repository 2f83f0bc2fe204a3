//! Translations, ProbLog and BIF.
