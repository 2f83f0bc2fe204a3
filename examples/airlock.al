% An airlock. Its outer hatch opens only on an empty chamber, and a worn seal can let air out.
initially -open.
pump causes -pressurised if powered.
unlatch causes open if -pressurised.
wait possibly causes -pressurised if worn.

open after pump; unlatch.

? initially powered.
? (initially powered) | (initially -pressurised).
? -open after pump.
