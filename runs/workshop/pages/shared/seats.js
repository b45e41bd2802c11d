// Who is playing.

/** Under their farm's name, if a sheet was entered for someone who was not named. */
export const playing = (board, view) =>
  Object.entries(view.seats).map(([farm, seat]) => ({ ...seat, farm, name: seat.name || board.farms[farm].name }));
