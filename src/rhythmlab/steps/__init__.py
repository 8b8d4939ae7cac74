"""The analyser. Each step hands a value to the next, and changes nothing that it was given.

Leads ─ detect ─▶ Evidence ─ label ─▶ Annotations ─ rhythm ─▶ Findings
                             ▲ Edits
"""
