% An effect that can never apply conflicts with nothing.
pull causes up if -up.
pull causes -up if up.
pull causes up if oiled, -oiled.
initially up.
? up after pull.
? up after pull; pull.
