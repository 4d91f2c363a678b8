% GNU Octave 10.3 makes octave-workspace.txt from this.
rising = 1:0.5:2; falling = 8:-1:5; inexact = 0:0.1:0.3; unreached = 1:2:6;
number = 3; flag = true; small = uint8(7); narrow = single([1.5 2]); gaps = [1; NA; Inf];
square = [1 2; 3 4]; whole = int32(square); mask = [true false true]; found = find([0 1 1]);
thin = sparse([1 0 1; 0 1 0]); thin_mask = thin > 0;
word = 'crc6'; lines = "é\n# name: z"; words = ['ab'; 'cd']; blank = '';
record.a = [1 2]; record.t = 'x'; records(1).v = 1; records(2).v = [2 3]; cells = {1, 'a'};
empty = []; imaginary = [1+2j 3]; identity = eye(2);
hidden = 5; handle = @(t) t + hidden; clear hidden
global shared; shared = 4;
save_header_format_string('# Created by Octave');
save octave-workspace.txt
