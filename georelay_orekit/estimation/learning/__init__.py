"""What do the ranges say of our assumptions?"""
