"""What does a range say?"""
