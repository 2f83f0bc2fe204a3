% run: query
Initially ¬wet
pour Causes wet If full,   % the line goes on

    open
Initially full. Initially open
wet after pour;
    wait
? ((Initially wet)
   ∨ not (wet after pour)) ∧ (Initially full)
? wett after pour; wiat
