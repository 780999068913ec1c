"""Running a case: static, modal and transient analysis under adaptive refinement."""
