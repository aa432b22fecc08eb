//! How much memory an input or a result may take.

use std::fs;
use std::path::Path;

/// The bytes that can be filled without swapping or being killed, where the system tells them.
/// An allocation beyond them usually succeeds, and fails only when its pages are touched.
pub fn available() -> Option<u64> {
    let field = |file, key| {
        number(fs::read_to_string(file).ok()?.lines().find_map(|line| line.strip_prefix(key))?)
    };
    let machine = field("/proc/meminfo", "MemAvailable:").map(|kibibytes| kibibytes * 1024);
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let process = field("/proc/self/limits", "Max address space");
    [machine, group_limit(Path::new("/sys/fs/cgroup"), &groups), process]
        .into_iter()
        .flatten()
        .min()
}

fn number(text: &str) -> Option<u64> {
    text.split_whitespace().next()?.parse().ok()
}

/// The lowest limit of the control groups that hold the process, and of all above them. Slurm sets it on
/// a job, and runs the process some levels below. Each line of `groups` is `ID:CONTROLLERS:PATH`.
fn group_limit(mount: &Path, groups: &str) -> Option<u64> {
    let paths = groups.lines().filter_map(|line| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        let (root, file) = match controllers {
            "" => (mount.to_path_buf(), "memory.max"),
            _ if controllers.contains("memory") => (mount.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let above = Path::new(path.trim_start_matches('/')).ancestors();
        Some(above.map(move |group| root.join(group).join(file)))
    });
    paths.flatten().filter_map(|path| number(&fs::read_to_string(path).ok()?)).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limit_on_any_group_above_the_process_is_seen() {
        let mount = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("slurm/job/step/memory.max", "max"),
            ("slurm/job/memory.max", "3000"),
            ("slurm/other/memory.max", "10"),
            ("memory/slurm/memory.limit_in_bytes", "2000"),
            ("memory/memory.limit_in_bytes", "9000"),
        ] {
            let path = mount.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, limit).unwrap();
        }
        let limit = |groups| group_limit(mount.path(), groups);
        assert_eq!(limit("0::/slurm/job/step\n"), Some(3000));
        assert_eq!(limit("5:cpu:/\n4:memory:/slurm/job\n"), Some(2000));
        assert_eq!(limit("4:memory:/outside/the/container\n"), Some(9000));
        assert_eq!(limit("0::/\n"), None);
    }
}
