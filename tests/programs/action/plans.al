% run: plan -q 'posted & -wet'
% run: plan -q 'posted & -wet' --depth 2 --json
% run: plan -q '-posted'
% run: plan -q 'wet'
% run: plan -q 'psoted'
% run: plan -q 'posted after post'
% run: plan
% run: query
% run: translate --to ilp
sort Word = {sort, for, in}.
initially -posted. initially -wet.
post causes posted if stamped.
post possibly causes wet if -covered.
Word causes stamped
  for Word in Word
  where Word = in.
cover causes covered.
? posted after Word; post for Word in Word.
