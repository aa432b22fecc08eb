//! The communities that a person can choose from, and what they mean by a word.

use super::answer::{Answer, is_number};

/// The communities that have a seed, numbered from 1. A misspelt one goes when its label is undone.
pub struct Choices(Vec<String>);

/// What a word that was typed among the communities stands for.
#[derive(Debug, PartialEq)]
pub enum Meaning<'a> {
    Known(&'a str),
    /// It is no community, but resembles this one.
    Near(&'a str),
    /// It would be new, but looks like a key or the number of a choice.
    Odd,
    New,
}

impl Choices {
    pub fn new(names: Vec<String>) -> Self {
        Self(names)
    }

    pub fn names(&self) -> &[String] {
        &self.0
    }

    pub fn numbered(&self, number: &str) -> Option<&str> {
        let position = number.parse::<usize>().ok()?.checked_sub(1)?;
        self.0.get(position).map(String::as_str)
    }

    /// Once a community is named by a number, a bare number is a name, and never a choice.
    fn numbers_are_names(&self) -> bool {
        self.0.is_empty() || self.0.iter().any(|name| is_number(name))
    }

    /// A choice, with what to type for it if that is not just its name.
    pub fn entry(&self, position: usize) -> String {
        let name = &self.0[position];
        if is_number(name) {
            return name.clone();
        }
        let colon = if self.numbers_are_names() { ":" } else { "" };
        format!("[{colon}{}] {name}", position + 1)
    }

    /// Whether a community's name hides this key.
    pub fn hides(&self, key: &str) -> bool {
        self.0.iter().any(|name| name.eq_ignore_ascii_case(key))
    }

    pub fn meaning(&self, word: &str) -> Meaning<'_> {
        if let Some(name) = self.0.iter().find(|name| *name == word) {
            return Meaning::Known(name);
        } else if is_number(word) && !self.numbers_are_names() {
            return self.numbered(word).map_or(Meaning::Odd, Meaning::Known);
        }
        let distances = self.0.iter().filter_map(|name| Some((slips(word, name)?, name)));
        let among_words = !self.0.iter().all(|name| is_number(name));
        match distances.min_by_key(|&(distance, _)| distance) {
            Some((_, name)) => Meaning::Near(name),
            None if Answer::of_key(word).is_some() || (is_number(word) && among_words) => {
                Meaning::Odd
            }
            None => Meaning::New,
        }
    }
}

/// The slips of the hand that turn `name` into `word`, if they are few enough to be likely, or `word`
/// is its beginning. Case and punctuation do not count. Other digits make another name, as in
/// `team 1` and `team 2`.
fn slips(word: &str, name: &str) -> Option<usize> {
    let [word, name] = [word, name].map(|text| {
        let letters = text.chars().filter(|letter| letter.is_alphanumeric());
        let plain: String = letters.flat_map(char::to_lowercase).collect();
        if is_number(&plain) { format!("0{}", plain.trim_start_matches('0')) } else { plain }
    });
    let digits = |text: &str| text.replace(|letter: char| !letter.is_ascii_digit(), "");
    if word.is_empty() || digits(&word) != digits(&name) {
        return None;
    }
    let distance = strsim::osa_distance(&word, &name);
    let allowed = (word.chars().count().max(name.chars().count()) + 1) / 4;
    (distance <= allowed || name.starts_with(&word)).then_some(distance)
}

#[cfg(test)]
mod tests {
    use super::Meaning::{Known, Near, New, Odd};
    use super::*;

    fn choices(names: &[&str]) -> Choices {
        Choices::new(names.iter().map(|name| name.to_string()).collect())
    }

    #[test]
    fn a_slip_is_near_a_name_and_another_word_is_new() {
        let teams = choices(&["Sales", "R&D", "team 1", "Équipe", "+"]);
        for word in ["sales", "SALES", "Slaes", "sale", "sa", "Saless"] {
            assert_eq!(teams.meaning(word), Near("Sales"), "{word}");
        }
        assert_eq!(teams.meaning("r & d"), Near("R&D"));
        assert_eq!(teams.meaning("Team-1"), Near("team 1"));
        assert_eq!(teams.meaning("equipe"), Near("Équipe"));
        for word in ["Legal", "team 2", "team 11", "Sales Europe", "-"] {
            assert_eq!(teams.meaning(word), New, "{word}");
        }
        assert_eq!([teams.meaning("2"), teams.meaning("Sales")], [Known("R&D"), Known("Sales")]);
        assert_eq!(["0", "6", "y"].map(|word| teams.meaning(word)), [Odd, Odd, Odd]);
    }

    #[test]
    fn a_number_is_a_name_once_any_name_is_a_number() {
        assert_eq!(choices(&[]).meaning("1"), New);
        let numbers = choices(&["2", "1", "100"]);
        let meanings = ["1", "3", "10", "01"].map(|word| numbers.meaning(word));
        assert_eq!(meanings, [Known("1"), New, New, Near("1")]);
        assert_eq!(numbers.entry(0), "2");

        let mixed = choices(&["Sales", "2020"]);
        assert_eq!((mixed.meaning("1"), mixed.entry(0)), (Odd, "[:1] Sales".into()));
    }
}
