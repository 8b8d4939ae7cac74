"""``rhythmlab review``: a page on which recordings are analyzed, corrected and signed off."""
