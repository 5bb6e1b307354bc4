"""The building manager's report (Mathieu, Price, Kiliccote and Piette 2011, sections 3 to 5)."""
