//! The two arithmetics of a circuit's code, both on vectors of two cases.
//!
//! A wide number is a mantissa in [1, 2) and an exponent of two, which is itself a double so that
//! the baseline's instructions can compare it. Zero has the exponent minus infinity.

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::{F64X2, I64X2};

use super::writer::Writer;
use super::{LANES, LEAST_PLAIN_EXPONENT, SLOT_BYTES};

const FRACTION_BITS: i64 = 52;
const EXPONENT_BIAS: f64 = 1023.0;
/// Adding this to a small natural number leaves that number in the low bits of the sum.
const INTEGER_SHIFT: f64 = (1u64 << FRACTION_BITS) as f64;

pub trait Number: Copy {
    /// The cases of a block.
    const LANES: usize;
    /// Whether it can hold every weight.
    const IS_WIDE: bool;

    /// From its vectors, which `part` gives by their place.
    fn from_parts(part: impl FnMut(usize) -> Value) -> Self;
    fn parts(self) -> impl Iterator<Item = Value>;
    fn zero(writer: &mut Writer<'_, '_>) -> Self;
    fn one(writer: &mut Writer<'_, '_>) -> Self;
    /// The constant at an address in the tables.
    fn constant(writer: &mut Writer<'_, '_>, address: Value) -> Self;
    fn is_zero(self, writer: &mut Writer<'_, '_>) -> Value;
    fn add_product(self, writer: &mut Writer<'_, '_>, left: Self, right: Self) -> Self;
    /// Makes a sum fit to be an operand.
    fn normalise(self, writer: &mut Writer<'_, '_>) -> Self;
    /// The quotient as a double, and again as a double times two to a power, which is 0 unless the
    /// first would lose digits.
    fn divide(self, writer: &mut Writer<'_, '_>, divisor: Self) -> [Value; 3];

    fn load(writer: &mut Writer<'_, '_>, slot: Value, offset: usize) -> Self {
        Self::from_parts(|part| writer.load(F64X2, slot, offset + part * SLOT_BYTES / 2))
    }

    /// The number of one case, in both lanes.
    fn load_lane(writer: &mut Writer<'_, '_>, lane: Value) -> Self {
        Self::from_parts(|part| writer.spread(lane, part * SLOT_BYTES / 2))
    }

    fn store(self, writer: &mut Writer<'_, '_>, slot: Value, offset: usize) {
        for (part, vector) in self.parts().enumerate() {
            writer.store(vector, slot, offset + part * SLOT_BYTES / 2);
        }
    }

    /// 1 in the lanes where a mask is set, and 0 in the others.
    fn indicator(writer: &mut Writer<'_, '_>, mask: Value) -> Self;
}

#[derive(Clone, Copy)]
pub struct Plain(Value);

impl Number for Plain {
    const LANES: usize = LANES;
    const IS_WIDE: bool = false;

    fn from_parts(mut part: impl FnMut(usize) -> Value) -> Self {
        Self(part(0))
    }

    fn parts(self) -> impl Iterator<Item = Value> {
        std::iter::once(self.0)
    }

    fn zero(writer: &mut Writer<'_, '_>) -> Self {
        Self(writer.vector(0.0))
    }

    fn one(writer: &mut Writer<'_, '_>) -> Self {
        Self(writer.vector(1.0))
    }

    fn constant(writer: &mut Writer<'_, '_>, address: Value) -> Self {
        Self(writer.spread(address, 0))
    }

    fn indicator(writer: &mut Writer<'_, '_>, mask: Value) -> Self {
        let (mask, one) = (writer.cast(F64X2, mask), writer.vector(1.0));
        Self(writer.ins().band(mask, one))
    }

    fn is_zero(self, writer: &mut Writer<'_, '_>) -> Value {
        first_lane_is(writer, self.0, 0.0)
    }

    fn add_product(self, writer: &mut Writer<'_, '_>, left: Self, right: Self) -> Self {
        let product = writer.ins().fmul(left.0, right.0);
        Self(writer.ins().fadd(self.0, product))
    }

    fn normalise(self, _: &mut Writer<'_, '_>) -> Self {
        self
    }

    fn divide(self, writer: &mut Writer<'_, '_>, divisor: Self) -> [Value; 3] {
        let quotient = writer.ins().fdiv(self.0, divisor.0);
        [quotient, quotient, writer.vector(0.0)]
    }
}

#[derive(Clone, Copy)]
pub struct Wide {
    mantissa: Value,
    exponent: Value,
}

impl Number for Wide {
    const LANES: usize = LANES / 2;
    const IS_WIDE: bool = true;

    fn from_parts(mut part: impl FnMut(usize) -> Value) -> Self {
        Self { mantissa: part(0), exponent: part(1) }
    }

    fn parts(self) -> impl Iterator<Item = Value> {
        [self.mantissa, self.exponent].into_iter()
    }

    fn zero(writer: &mut Writer<'_, '_>) -> Self {
        Self { mantissa: writer.vector(1.0), exponent: writer.vector(f64::NEG_INFINITY) }
    }

    fn one(writer: &mut Writer<'_, '_>) -> Self {
        Self { mantissa: writer.vector(1.0), exponent: writer.vector(0.0) }
    }

    fn constant(writer: &mut Writer<'_, '_>, address: Value) -> Self {
        Self { mantissa: writer.spread(address, 8), exponent: writer.spread(address, 16) }
    }

    fn indicator(writer: &mut Writer<'_, '_>, mask: Value) -> Self {
        let (one, zero) = (Self::one(writer), Self::zero(writer));
        Self { exponent: writer.choose(mask, one.exponent, zero.exponent), ..one }
    }

    fn is_zero(self, writer: &mut Writer<'_, '_>) -> Value {
        first_lane_is(writer, self.exponent, f64::NEG_INFINITY)
    }

    fn add_product(self, writer: &mut Writer<'_, '_>, left: Self, right: Self) -> Self {
        let product = Self {
            mantissa: writer.ins().fmul(left.mantissa, right.mantissa),
            exponent: writer.ins().fadd(left.exponent, right.exponent),
        };
        let exponent = larger(writer, self.exponent, product.exponent);
        let [sum, product] = [self, product].map(|addend| {
            let shift = writer.ins().fsub(addend.exponent, exponent);
            shifted(writer, addend.mantissa, shift)
        });
        Self { mantissa: writer.ins().fadd(sum, product), exponent }
    }

    fn normalise(self, writer: &mut Writer<'_, '_>) -> Self {
        let fraction_mask = writer.vector(f64::from_bits((1 << FRACTION_BITS) - 1));
        let (fraction, one) = (writer.ins().band(self.mantissa, fraction_mask), writer.vector(1.0));
        let bits = writer.cast(I64X2, self.mantissa);
        let biased = writer.ins().ushr_imm_s(bits, FRACTION_BITS);
        let (biased, shift) = (writer.cast(F64X2, biased), writer.vector(INTEGER_SHIFT));
        let biased = writer.ins().bor(biased, shift);
        let bias = writer.vector(INTEGER_SHIFT + EXPONENT_BIAS);
        let excess = writer.ins().fsub(biased, bias);
        Self {
            mantissa: writer.ins().bor(fraction, one),
            exponent: writer.ins().fadd(self.exponent, excess),
        }
    }

    fn divide(self, writer: &mut Writer<'_, '_>, divisor: Self) -> [Value; 3] {
        let mantissa = writer.ins().fdiv(self.mantissa, divisor.mantissa);
        let exponent = writer.ins().fsub(self.exponent, divisor.exponent);
        // In two steps, so that a subnormal quotient is rounded and not flushed.
        let least = writer.vector(LEAST_PLAIN_EXPONENT as f64);
        let first = larger(writer, exponent, least);
        let rest = writer.ins().fsub(exponent, first);
        let plain = shifted(writer, mantissa, first);
        let plain = shifted(writer, plain, rest);

        let (none, zero) = (writer.vector(f64::NEG_INFINITY), writer.vector(0.0));
        let is_small = writer.ins().fcmp(FloatCC::LessThan, exponent, least);
        let is_positive = writer.ins().fcmp(FloatCC::GreaterThan, exponent, none);
        let is_tiny = writer.ins().band(is_small, is_positive);
        [plain, writer.choose(is_tiny, mantissa, plain), writer.choose(is_tiny, exponent, zero)]
    }
}

fn first_lane_is(writer: &mut Writer<'_, '_>, vector: Value, double: f64) -> Value {
    let (lane, double) = (writer.ins().extractlane(vector, 0), writer.ins().f64const(double));
    writer.ins().fcmp(FloatCC::Equal, lane, double)
}

/// The larger in each lane, or `right` where `left` is NaN.
fn larger(writer: &mut Writer<'_, '_>, left: Value, right: Value) -> Value {
    let mask = writer.ins().fcmp(FloatCC::LessThan, right, left);
    writer.choose(mask, left, right)
}

/// `number` times two to a power. It is 0 where that is below the range of a double, or NaN, as the
/// difference of the exponents of two zeros is.
fn shifted(writer: &mut Writer<'_, '_>, number: Value, power: Value) -> Value {
    let least = writer.vector(-EXPONENT_BIAS);
    let (power, bias) =
        (larger(writer, power, least), writer.vector(INTEGER_SHIFT + EXPONENT_BIAS));
    let biased = writer.ins().fadd(power, bias);
    let bits = writer.cast(I64X2, biased);
    let bits = writer.ins().ishl_imm_s(bits, FRACTION_BITS);
    let factor = writer.cast(F64X2, bits);
    writer.ins().fmul(number, factor)
}
