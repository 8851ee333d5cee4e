"""Where do we start?"""
