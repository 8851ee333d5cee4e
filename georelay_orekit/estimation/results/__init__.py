"""What do we report?"""
