//! A read-only view of a folder, on FUSE, that stands in for a server.
//!
//! Opening, reading and listing each take a round trip, and no content stays cached from one opening
//! to the next. Attributes take none, since NFS and SMB send them along with a listing.

use fuser::*;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, UNIX_EPOCH};

/// The folder does not change while it is mounted.
const VALID_FOR: Duration = Duration::from_secs(24 * 60 * 60);
/// This is more than any search has requests under way.
const SERVER_THREADS: usize = 48;

/// What the server has seen of the opening of files and directories.
#[derive(Default)]
pub struct Openings {
    under_way: AtomicUsize,
    pub most_at_once: AtomicUsize,
    pub count: AtomicUsize,
}

/// A file or a directory. Its inode's number is one more than its index.
struct Node {
    path: PathBuf,
    kind: FileType,
    size: u64,
    /// The indices of its entries, sorted by name.
    children: Vec<usize>,
}

struct View {
    nodes: Vec<Node>,
    round_trip: Duration,
    openings: Arc<Openings>,
}

/// Shows the files and directories of `folder` at `place`, until the session is dropped.
pub fn mount(
    folder: &Path,
    place: &Path,
    round_trip: Duration,
) -> io::Result<(BackgroundSession, Arc<Openings>)> {
    let openings = Arc::<Openings>::default();
    let mut view = View {
        nodes: Vec::new(),
        round_trip,
        openings: openings.clone(),
    };
    view.add(folder.to_owned())?;
    let mut config = Config::default();
    config.mount_options = vec![MountOption::RO];
    config.n_threads = Some(SERVER_THREADS);
    Ok((spawn_mount(view, place, &config)?, openings))
}

fn number(index: usize) -> INodeNo {
    INodeNo(index as u64 + 1)
}

impl View {
    /// Adds `path` and all below it, and returns its index. Links and devices are left out.
    fn add(&mut self, path: PathBuf) -> io::Result<Option<usize>> {
        let metadata = path.symlink_metadata()?;
        let mut entries = Vec::new();
        let kind = if metadata.is_dir() {
            for entry in fs::read_dir(&path)? {
                entries.push(entry?.path());
            }
            entries.sort();
            FileType::Directory
        } else if metadata.is_file() {
            FileType::RegularFile
        } else {
            return Ok(None);
        };
        let index = self.nodes.len();
        self.nodes.push(Node {
            path,
            kind,
            size: metadata.len(),
            children: Vec::new(),
        });
        for entry in entries {
            let child = self.add(entry)?;
            self.nodes[index].children.extend(child);
        }
        Ok(Some(index))
    }

    fn node(&self, number: INodeNo) -> &Node {
        &self.nodes[number.0 as usize - 1]
    }

    fn name(&self, index: usize) -> &OsStr {
        self.nodes[index].path.file_name().unwrap_or_default()
    }

    fn attributes(&self, ino: INodeNo) -> FileAttr {
        let Node { kind, size, .. } = *self.node(ino);
        FileAttr {
            ino,
            size,
            blocks: size.div_ceil(512),
            atime: UNIX_EPOCH,
            mtime: UNIX_EPOCH,
            ctime: UNIX_EPOCH,
            crtime: UNIX_EPOCH,
            kind,
            perm: 0o555,
            nlink: 1,
            uid: 0,
            gid: 0,
            rdev: 0,
            flags: 0,
            blksize: 4096,
        }
    }

    fn answer_opening(&self, reply: ReplyOpen) {
        let openings = &self.openings;
        openings.count.fetch_add(1, SeqCst);
        let under_way = openings.under_way.fetch_add(1, SeqCst) + 1;
        openings.most_at_once.fetch_max(under_way, SeqCst);
        std::thread::sleep(self.round_trip);
        openings.under_way.fetch_sub(1, SeqCst);
        reply.opened(FileHandle(0), FopenFlags::FOPEN_NOFLUSH);
    }
}

impl Filesystem for View {
    fn lookup(&self, _: &Request, parent: INodeNo, name: &OsStr, reply: ReplyEntry) {
        let children = &self.node(parent).children;
        match children.binary_search_by_key(&name, |&child| self.name(child)) {
            Ok(found) => {
                let attributes = self.attributes(number(children[found]));
                reply.entry(&VALID_FOR, &attributes, Generation(0));
            }
            Err(_) => reply.error(Errno::ENOENT),
        }
    }

    fn getattr(&self, _: &Request, ino: INodeNo, _: Option<FileHandle>, reply: ReplyAttr) {
        reply.attr(&VALID_FOR, &self.attributes(ino));
    }

    fn open(&self, _: &Request, _: INodeNo, _: OpenFlags, _: bool, reply: ReplyOpen) {
        self.answer_opening(reply);
    }

    fn opendir(&self, _: &Request, _: INodeNo, _: OpenFlags, reply: ReplyOpen) {
        self.answer_opening(reply);
    }

    fn read(
        &self,
        _: &Request,
        ino: INodeNo,
        _: FileHandle,
        offset: u64,
        size: u32,
        _: OpenFlags,
        _: Option<LockOwner>,
        reply: ReplyData,
    ) {
        std::thread::sleep(self.round_trip);
        let node = self.node(ino);
        let mut bytes = vec![0; node.size.saturating_sub(offset).min(size.into()) as usize];
        match File::open(&node.path).and_then(|file| file.read_exact_at(&mut bytes, offset)) {
            Ok(()) => reply.data(&bytes),
            Err(_) => reply.error(Errno::EIO),
        }
    }

    fn readdir(
        &self,
        _: &Request,
        ino: INodeNo,
        _: FileHandle,
        offset: u64,
        mut reply: ReplyDirectory,
    ) {
        let children = &self.node(ino).children[offset as usize..];
        // A server tells of a listing's end with its last names.
        if offset == 0 || !children.is_empty() {
            std::thread::sleep(self.round_trip);
        }
        for (&child, next) in children.iter().zip(offset + 1..) {
            let is_full = reply.add(
                number(child),
                next,
                self.nodes[child].kind,
                self.name(child),
            );
            if is_full {
                break;
            }
        }
        reply.ok();
    }
}
