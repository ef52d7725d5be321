// Trigonometry in degrees. Angles are reduced before they become radians, so the well-known values come out exact.

export const RADIANS_PER_DEGREE = Math.PI / 180;

/** For an angle from 0 to 90. */
function sineOfAcute(angle: number): number {
  if (angle === 30) return 0.5;
  return angle < 45 ? Math.sin(angle * RADIANS_PER_DEGREE) : Math.cos((90 - angle) * RADIANS_PER_DEGREE);
}

export function sineOfDegrees(angle: number): number {
  const turned = Math.abs(angle) % 360;
  const half = turned % 180;
  const magnitude = sineOfAcute(Math.min(half, 180 - half));
  return (turned > 180 === angle < 0 ? magnitude : -magnitude) + 0;
}

export function cosineOfDegrees(angle: number): number {
  return sineOfDegrees(90 - (Math.abs(angle) % 360));
}

export function arcsineInDegrees(value: number): number {
  return Math.abs(value) === 0.5 ? 60 * value : Math.asin(value) / RADIANS_PER_DEGREE;
}

export function arccosineInDegrees(value: number): number {
  return Math.abs(value) === 0.5 ? 90 - 60 * value : Math.acos(value) / RADIANS_PER_DEGREE;
}
