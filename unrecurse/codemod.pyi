from transform.codemod import UnrecurseCommand as UnrecurseCommand
