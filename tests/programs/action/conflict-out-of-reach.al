% No state with both `up` and `down` can be reached, and still there is no model.
pull causes up if down.
pull causes down if up.
pull causes -up if up.
pull causes -down if down.
initially up.
initially -down.
