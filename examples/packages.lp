% The smallest installation of an editor. Each need of a package is met by any of its providers.

wanted(editor).
needs(editor, display; editor, spelling; toolkit, fonts; dictionary, fonts).
provides(toolkit, display; console, display; dictionary, spelling; wordlist, spelling).
provides(typefaces, fonts).
conflicts(console, wordlist).
size(editor, 30; toolkit, 25; console, 5; dictionary, 12; wordlist, 3; typefaces, 8).

install(P) :- wanted(P).
1 { install(Q) : provides(Q, Feature) } :- install(P), needs(P, Feature).
:- install(P), install(Q), conflicts(P, Q).

#minimize { S, P : install(P), size(P, S) }.
#show install/1.
