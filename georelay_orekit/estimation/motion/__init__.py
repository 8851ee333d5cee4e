"""How does the state move?"""
