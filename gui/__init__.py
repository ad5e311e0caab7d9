"""The desktop application. It computes nothing itself, and is not a public interface."""
