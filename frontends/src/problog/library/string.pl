% Text. It may be given as an atom, a number or a string, and a result is an atom.

:- use_module(library(lists)).

join(Separator, Parts, Text) :- '$join'(Separator, Parts, Text).
concat(Parts, Text) :- join('', Parts, Text).

str2lst(Text, Characters) :- '$characters'(Text, Characters).
lst2str(Characters, Text) :- concat(Characters, Text).
str2int(Text, Integer) :- atom_number(Text, Integer), integer(Integer).

sub_string(Text, Before, Length, After, Part) :-
    str2lst(Text, Characters), sub_list(Characters, Before, Length, After, Within), concat(Within, Found),
    same_text(Part, Found).

same_text(Text, Text).
same_text(Given, Atom) :- nonvar(Given), Given \= Atom, concat([Given], Atom).
