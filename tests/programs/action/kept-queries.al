% run: translate --to asp
% run: translate --to pec --actions push
initially -open.
push causes open.
? open after push.
? not ((initially open) | (open after push)) | (initially -open) & ((-open after push) | (initially open)).
? open after push; push.
? initially locked.
