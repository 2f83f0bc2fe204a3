pick(Who) causes holding.
drop cause -holding.
holding after -drop.
drop causes if holding.
