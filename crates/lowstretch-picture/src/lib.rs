//! Layouts, pictures and an explorer page for a graph and its communities.
