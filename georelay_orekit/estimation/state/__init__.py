"""What do we estimate?"""
