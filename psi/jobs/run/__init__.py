"""`psi run`: does this pipe survive this movement, and with what margin?"""
