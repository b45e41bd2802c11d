// Who is playing.

/** Those who are seated, and under their farm's name those whose sheet was entered without one. */
export const playing = (board, view) => [
  ...Object.entries(view.seats).map(([farm, seat]) => ({ ...seat, farm })),
  ...view.unnamed.map((farm) => ({ farm, name: board.farms[farm].name, decided: true })),
];
