//! An engine as an executable: a copy of a driver, with the engine appended.
//!
//! So it takes no compiler and no linker. The copy differs in one place, a marker that says where
//! the engine starts. The driver is the small program `worldsum-engine`, which is installed beside
//! `worldsum`. Where that is missing, `worldsum` itself serves: it pays one load at each start to
//! see that its marker is blank.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use worldsum_backends::native::{Image, Runner};
use worldsum_ir::Diagnostic;

use super::{Engine, codes};
use crate::Error;
use crate::pipeline::{Compiled, Solver};
use crate::results::description::Description;

const DRIVER: &str = "worldsum-engine";

/// Goes up with each change to what is appended, so that a driver from another build is not used.
const FORMAT: u64 = 1;

/// Two arbitrary words by which it is found in the file, and then the bytes of the program, of the
/// description and of the image. Its words are only ever loaded, so the file has them just once.
static MARKER: [AtomicU64; 5] = [
    AtomicU64::new(0x9c4f_e1b7_52d8_a36e),
    AtomicU64::new(0x71ba_06cd_f93e_8425 + FORMAT),
    AtomicU64::new(0),
    AtomicU64::new(0),
    AtomicU64::new(0),
];

fn marker() -> [u64; 5] {
    // Nothing stores to the marker, so the optimiser must be kept from taking it for a constant.
    std::hint::black_box(&MARKER).each_ref().map(|word| word.load(Relaxed))
}

/// Whether this program looks for an engine when it starts, so that a copy of it can be one.
static IS_HOST: AtomicBool = AtomicBool::new(false);

pub fn is_host() -> bool {
    IS_HOST.load(Relaxed)
}

impl Engine {
    /// The engine that this process is, if it is one. Only a program that starts by calling this
    /// can save an engine as an executable.
    #[doc(hidden)]
    pub fn embedded() -> Option<Result<Self, Error>> {
        IS_HOST.store(true, Relaxed);
        (marker()[2] != 0).then(|| load().map_err(Error::unplaced))
    }
}

/// The running program's file, which on Linux can be read even if it has been replaced since.
fn own_file() -> io::Result<File> {
    File::open("/proc/self/exe").or_else(|_| File::open(std::env::current_exe()?))
}

fn driver_file() -> io::Result<File> {
    let name = format!("{DRIVER}{}", std::env::consts::EXE_SUFFIX);
    File::open(std::env::current_exe()?.with_file_name(name))
}

/// The bytes of a program, and the place of its blank marker.
fn read_host(mut file: File) -> io::Result<(Vec<u8>, usize)> {
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes)?;
    let blank = marker().map(u64::to_ne_bytes);
    let places: Vec<_> = memchr::memmem::find_iter(&bytes, blank.as_flattened()).collect();
    match places[..] {
        [place] => Ok((bytes, place)),
        _ => Err(io::Error::other("it has been packed or altered since it was built")),
    }
}

/// The bytes of an executable that runs `image`.
pub fn assemble(description: &Description, image: &Image) -> io::Result<Vec<u8>> {
    let (mut bytes, place) =
        driver_file().and_then(read_host).or_else(|_| read_host(own_file()?))?;
    let program = bytes.len();
    serde_json::to_writer(&mut bytes, description)?;
    let described = bytes.len();
    image.write(&mut bytes);
    let sizes = [program, described - program, bytes.len() - described];
    let sizes = sizes.map(|size| (size as u64).to_ne_bytes());
    bytes[place + 16..][..24].copy_from_slice(sizes.as_flattened());
    Ok(bytes)
}

fn load() -> Result<Engine, Diagnostic> {
    let (description, image) = read_appended().map_err(|error| {
        Diagnostic::new(codes::DAMAGED_ENGINE, format!("this engine cannot read itself: {error}"))
            .hint("an engine must be readable, and must not be stripped; compile it again")
    })?;
    let solver = Solver::Arithmetic { recipe: None, runner: Runner::load(&image)?.into() };
    Ok(Engine::without_model(Arc::new(Compiled { description, solver })))
}

fn read_appended() -> io::Result<(Description, Image)> {
    let [_, _, program, described, compiled] = marker();
    let (mut file, mut bytes) = (own_file()?, vec![0; (described + compiled) as usize]);
    file.seek(SeekFrom::Start(program))?;
    file.read_exact(&mut bytes).map_err(|_| io::Error::other("its end is missing"))?;
    let (description, image) = bytes.split_at(described as usize);
    let description = serde_json::from_slice(description)?;
    Ok((description, Image::read(image).ok_or(io::ErrorKind::InvalidData)?))
}
